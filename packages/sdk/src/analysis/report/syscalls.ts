// What is counted for each syscall, and what the report needs to know of it, found in one look-up per event.
import { type SyscallEvent, syscallClasses } from "@ptx/core";
import { createFormatter } from "../../format/text.js";
import { TRANSFERS, type Transfer } from "../../tracker/transfers.js";
import { shortened } from "./bounded.js";
import { Histogram } from "./histogram.js";
import type { Percentiles, ReportedCall, ReportedLatency } from "./types.js";

const SLOWEST_OF_EACH = 10;
const LONGEST_TEXT = 240;
/** Numbers that are no syscall each have a name, and a program can try billions. */
const MOST_UNKNOWN_NAMES = 50;
const OTHER_NAMES = "(other unknown calls)";

export class Syscall {
  calls = 0;
  failedCalls = 0;
  total = 0;
  /** A call must take longer than this to be among the slowest. */
  threshold = -1;
  readonly durations = new Histogram();
  readonly slowest: ReportedCall[] = [];
  readonly classes: readonly string[];
  readonly isNetwork: boolean;
  readonly transfer: Transfer | undefined;

  constructor(
    readonly name: string,
    readonly index: number,
  ) {
    this.classes = syscallClasses(name);
    this.isNetwork = name === "socketcall" || (this.classes.includes("%network") && !name.startsWith("sendfile"));
    this.transfer = TRANSFERS.get(name);
  }
}

export class Syscalls {
  readonly #byName = new Map<string, Syscall>();
  readonly #formatter = createFormatter({ threadIds: false, resultColumn: 0, stringLimit: 32 });
  #unknownNames = 0;

  all(): Syscall[] {
    return [...this.#byName.values()];
  }

  of(call: SyscallEvent): Syscall {
    const known = this.#byName.get(call.name);
    if (known) return known;
    const isSpare = call.name.startsWith("syscall_") && this.#unknownNames++ >= MOST_UNKNOWN_NAMES;
    const name = isSpare ? OTHER_NAMES : call.name;
    const syscall = this.#byName.get(name) ?? new Syscall(name, this.#byName.size);
    this.#byName.set(name, syscall);
    return syscall;
  }

  /** For a call that took longer than its syscall's `threshold`. */
  addSlow(syscall: Syscall, call: SyscallEvent, program: string, subject: string | undefined): void {
    const { name, pid, tid, elapsed: start, duration } = call;
    const text = shortened(this.#formatter.format(call).trimEnd(), LONGEST_TEXT);
    const { slowest } = syscall;
    const place = slowest.findLastIndex((other) => other.duration >= duration) + 1;
    slowest.splice(place, 0, { name, pid, tid, program, start, duration, text, subject: subject ?? null });
    if (slowest.length > SLOWEST_OF_EACH) slowest.pop();
    syscall.threshold = slowest[SLOWEST_OF_EACH - 1]?.duration ?? -1;
  }

  slowestCalls(): ReportedCall[] {
    return this.all()
      .flatMap(({ slowest }) => slowest)
      .sort((a, b) => b.duration - a.duration);
  }

  latency(): ReportedLatency[] {
    return this.all()
      .map(({ name, calls, failedCalls, total, durations }) => {
        return { name, calls, failedCalls, total, ...durations.percentiles() };
      })
      .sort((a, b) => b.total - a.total);
  }

  overallLatency(): Percentiles {
    const overall = new Histogram();
    for (const { durations } of this.all()) overall.absorb(durations);
    return overall.percentiles();
  }
}
