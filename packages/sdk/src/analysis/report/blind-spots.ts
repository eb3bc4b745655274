import { counted } from "../../format/amounts.js";
import type { BlindSpot } from "../../tracker/types.js";
import type { Process } from "./processes.js";

const MOST_NAMED = 5;
/** So that memory does not grow with the recording. */
const MOST_COUNTED = 1000;

const EXPLANATIONS: Readonly<Record<BlindSpot, string>> = {
  memory: "named paths in memory that could not be read, so those files are not listed",
  descriptor: "used descriptors whose files are not known, so those files may not be listed",
  ring: "used io_uring in a way that could not be followed, such as a ring that the kernel polls, so files may be missing",
  aio: "used io_submit, whose reads and writes are not counted",
  program: "ran a program that could not be read, so its interpreter or loader is not listed",
  removed:
    "removed a name just after using it, before fast mode could look. If it was a link, its target is not listed",
  "file system": "used a FUSE or automounted file system, in which links were not resolved",
  namespace: "used files that are mounted only in another mount namespace. Their paths are as seen there",
};

/** Which processes may have used files that the tables lack. */
export class BlindSpots {
  readonly #programsByPid = new Map<BlindSpot, Map<number, string>>();
  /** How many of each process's io_uring operations on paths have been submitted and not completed. */
  readonly #inFlight = new Map<Process, number>();

  add(reason: BlindSpot, { row, programs }: Process): void {
    const processes = this.#programsByPid.get(reason) ?? new Map();
    if (processes.size < MOST_COUNTED) this.#programsByPid.set(reason, processes.set(row.pid, programs[0]));
  }

  countInFlight(process: Process, change: number): void {
    const count = (this.#inFlight.get(process) ?? 0) + change;
    if (count === 0) this.#inFlight.delete(process);
    else if (this.#inFlight.size < MOST_COUNTED) this.#inFlight.set(process, count);
    else this.add("ring", process);
  }

  notes(): string[] {
    for (const [process, count] of this.#inFlight) if (count > 0) this.add("ring", process);
    return [...this.#programsByPid].map(([reason, processes]) => {
      const names = [...processes].slice(0, MOST_NAMED).map(([pid, program]) => `${pid || "?"} (${program})`);
      const more = processes.size - names.length;
      const others =
        more > 0 ? ` and ${processes.size === MOST_COUNTED ? "at least " : ""}${counted(more, "other")}` : "";
      return `${processes.size > 1 ? "Processes" : "Process"} ${names.join(", ")}${others} ${EXPLANATIONS[reason]}.`;
    });
  }
}
