// Who else on this machine has a pipe, a socket or a file open. Each table is read once, when it is first needed.
import { linkOf, numbersIn, programOf, readProc, statusField } from "./procfs.js";
import type { Peer } from "./types.js";

/** The whole answer is due within two seconds. */
const SCAN_MS = 600;

export interface Opener {
  readonly pid: number;
  readonly fd: number;
}

export class Machine {
  readonly notes = new Set<string>();
  #openers: Map<string, Opener[]> | undefined;
  #parents: Map<number, number> | undefined;

  /** `target` is what the descriptors' links read. */
  openersOf(target: string): readonly Opener[] {
    this.#openers ??= this.#scan();
    return this.#openers.get(target) ?? [];
  }

  childrenOf(pid: number): number[] {
    const parentOf = (child: number): number => Number(statusField(readProc(`${child}/status`), "PPid"));
    this.#parents ??= new Map(numbersIn("").map((child) => [child, parentOf(child)]));
    return [...this.#parents].flatMap(([child, parent]) => (parent === pid ? [child] : []));
  }

  #scan(): Map<string, Opener[]> {
    const openers = new Map<string, Opener[]>();
    const deadline = performance.now() + SCAN_MS;
    for (const pid of numbersIn("").reverse()) {
      for (const fd of numbersIn(`${pid}/fd`)) {
        if (performance.now() > deadline) {
          this.notes.add("There are too many open files to look at them all, so some processes may be missing.");
          return openers;
        }
        const target = linkOf(`${pid}/fd/${fd}`) ?? "";
        const known = openers.get(target);
        if (known) known.push({ pid, fd });
        else openers.set(target, [{ pid, fd }]);
      }
    }
    return openers;
  }
}

export function peersOf(processes: readonly { readonly pid: number }[]): Peer[] {
  const pids = [...new Set(processes.map(({ pid }) => pid))].sort((a, b) => a - b);
  return pids.map((pid) => ({ pid, tid: null, program: programOf(pid) }));
}
