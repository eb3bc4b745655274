import { PtxError } from "@ptx/core";
import { type CallEntry, LogThread } from "./entry.js";
import type { Prefix } from "./prefix.js";

const MOST_REMEMBERED = 4096;
/** A log that leaves out both `exit` and the `+++` lines never says that a thread has gone. */
const MOST_THREADS = 65_536;

/**
 * The live threads of a log, and which of them a line is about. Without -f no line has an id, and on standard error
 * none has while there is only one thread.
 */
export class Roster {
  readonly attachedIds: number[] = [];
  /** By the id of a process that was attached to, how many more threads it had. */
  readonly attachedThreads = new Map<number, number>();
  /** By the id that a thread had, the `execve` in which it took its leader's. */
  readonly execsInProgress = new Map<number, CallEntry>();
  readonly #byId = new Map<number, LogThread>();
  /** Made by the thread whose id is not known, so these ids are not its own. */
  readonly #children = new Set<number>();
  /** The thread of the last line, if that had no id. */
  #sole: LogThread | undefined;

  find(id: number): LogThread {
    let thread = this.#byId.get(id);
    if (!thread) {
      thread = new LogThread(id);
      this.#byId.set(id, thread);
      if (this.#byId.size > MOST_THREADS) this.#forgetOldest();
    }
    return thread;
  }

  /** `resumed` is the name of the call whose second half the line is. */
  of({ id, isBracketed }: Prefix, resumed?: string): LogThread {
    if (id === 0) {
      this.#sole ??= this.#onlyOneLeft(resumed);
      return this.#sole;
    }
    this.#sole = undefined;
    const known = this.#byId.get(id);
    if (known) return known;
    const unnamed = isBracketed && !this.#children.has(id) ? this.#byId.get(0) : undefined;
    if (!unnamed || unnamed.pending?.name !== resumed) return this.find(id);
    this.identify(unnamed, id);
    return unnamed;
  }

  identify(thread: LogThread, id: number): void {
    // It stays the oldest.
    const others = [...this.#byId].filter(([, other]) => other !== thread);
    this.#byId.clear();
    for (const [key, value] of [[id, thread] as const, ...others]) this.#byId.set(key, value);
    this.#children.clear();
    thread.id = id;
  }

  noteChild(id: number): void {
    if (this.#byId.has(0) && this.#children.size < MOST_REMEMBERED) this.#children.add(id);
  }

  /** Another thread may get its id from now on. */
  remove(thread: LogThread): void {
    if (this.#byId.get(thread.id) === thread) this.#byId.delete(thread.id);
    if (this.#sole === thread) this.#sole = undefined;
  }

  all(): LogThread[] {
    return [...this.#byId.values()];
  }

  /** The first thread is the likeliest to be still alive. */
  #forgetOldest(): void {
    for (const thread of this.all().slice(1, MOST_THREADS / 2)) if (!thread.pending) this.remove(thread);
    // Otherwise unfinished calls alone could keep it full.
    if (this.#byId.size > 0.9 * MOST_THREADS)
      throw new PtxError(
        "RECORDING_DAMAGED",
        `over ${MOST_THREADS / 4} threads of the log are in unfinished calls at once`,
      );
  }

  #onlyOneLeft(resumed: string | undefined): LogThread {
    const threads = this.all();
    const waiting = resumed === undefined ? undefined : threads.find(({ pending }) => pending?.name === resumed);
    return waiting ?? threads.find(({ isEnding }) => !isEnding) ?? threads[0] ?? this.find(0);
  }
}
