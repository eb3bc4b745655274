import { errnoMessage, errnoName } from "@ptx/core";
import { shortened } from "./bounded.js";
import type { ReportedFailure } from "./types.js";

const SUBJECTS_OF_EACH = 200;
const MOST_SUBJECTS = 10_000;
const EXAMPLES = 5;
const LONGEST_SUBJECT = 400;

interface Cause {
  count: number;
  readonly syscalls: Map<string, number>;
  readonly subjects: Map<string, number>;
}

const byCount = (counts: Map<string, number>): [string, number][] => [...counts].sort((a, b) => b[1] - a[1]);

/** Failed calls, by their error. */
export class Failures {
  readonly #causes = new Map<number, Cause>();
  #subjects = 0;

  add(errno: number, syscall: string, subject: string | undefined): void {
    let cause = this.#causes.get(errno);
    if (!cause) {
      cause = { count: 0, syscalls: new Map(), subjects: new Map() };
      this.#causes.set(errno, cause);
    }
    cause.count++;
    cause.syscalls.set(syscall, (cause.syscalls.get(syscall) ?? 0) + 1);
    if (subject === undefined) return;
    const key = shortened(subject, LONGEST_SUBJECT);
    const count = cause.subjects.get(key);
    if (count !== undefined) cause.subjects.set(key, count + 1);
    else if (cause.subjects.size < SUBJECTS_OF_EACH && this.#subjects++ < MOST_SUBJECTS) cause.subjects.set(key, 1);
  }

  finish(): ReportedFailure[] {
    const rows = [...this.#causes].map(([errno, { count, syscalls, subjects }]) => ({
      error: errnoName(errno),
      message: errnoMessage(errno),
      count,
      syscalls: byCount(syscalls).map(([name, count]) => ({ name, count })),
      examples: byCount(subjects)
        .slice(0, EXAMPLES)
        .map(([subject, count]) => ({ subject, count })),
    }));
    return rows.sort((a, b) => b.count - a.count);
  }
}
