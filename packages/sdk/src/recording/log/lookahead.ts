import { type CallEntry, childOf, type Entry, isCutShortCloning, type LogThread } from "./entry.js";

/** How many entries are held back at most, and roughly how much text. */
const MOST_ENTRIES = 20_000;
const MOST_TEXT = 32 << 20;

const textOf = (entry: Entry): number =>
  entry.type === "syscall" && entry.name !== "close" ? entry.args.length + (entry.dumps?.[0]?.length ?? 0) : 0;

/** The id of the child whose end the entry tells its parent of. */
export function reapedBy(entry: Entry): number | undefined {
  if (entry.type === "signal")
    return entry.signal === "SIGCHLD" ? Number(/si_pid=(\d+)/.exec(entry.info)?.[1]) : undefined;
  const isWait = entry.type === "syscall" && (entry.name === "wait4" || entry.name === "waitpid");
  return isWait && (entry.returned ?? 0) > 0 ? entry.returned : undefined;
}

/** The entries that are read but not yet events. A child's first lines often come before the call that made it ends. */
export class Lookahead {
  /** No more entries will come. */
  isComplete = false;
  /** Some line said `+++ exited`, so -qq was not given. */
  hasExitLines = false;
  /** By the child's id, the call that made it. */
  readonly births = new Map<number, CallEntry>();
  /** The calls that may have made a child, and do not name it. */
  readonly cutShort = new Set<CallEntry>();
  /** By a thread that calls `execve`, the leader whose place it takes. */
  readonly leaders = new WeakMap<LogThread, LogThread>();
  /** By the child's id, the thread that was told of its end. */
  readonly reapers = new Map<number, LogThread>();
  /** Threads whose first entry is here, in order. */
  readonly newcomers = new Set<LogThread>();
  readonly #seen = new WeakSet<LogThread>();
  #latest: LogThread | undefined;
  #entries: (Entry | undefined)[] = [];
  #next = 0;
  #text = 0;

  get size(): number {
    return this.#entries.length - this.#next;
  }

  /** Whether a question that it cannot answer yet should wait for more entries. */
  get canGrow(): boolean {
    return !this.isComplete && this.size < MOST_ENTRIES && this.#text < MOST_TEXT;
  }

  get first(): Entry | undefined {
    return this.#entries[this.#next];
  }

  all(): Entry[] {
    return this.#entries.slice(this.#next) as Entry[];
  }

  push(entry: Entry): void {
    this.#entries.push(entry);
    this.#text += textOf(entry);
    const { thread } = entry;
    if (thread !== this.#latest) this.#see(thread);
    this.#latest = thread;
    if (entry.type === "superseded" && entry.former !== thread) {
      // Its `execve` counts as the leader's, and may have been its only call.
      this.#see(entry.former);
      this.leaders.set(entry.former, thread);
    }
    if (isCutShortCloning(entry)) this.cutShort.add(entry);
    const [child, reaped] = [childOf(entry), reapedBy(entry)];
    if (child) this.births.set(child, entry as CallEntry);
    if (reaped && !this.reapers.has(reaped)) this.reapers.set(reaped, thread);
    if (entry.type === "exit" && entry.signal === null) this.hasExitLines = true;
  }

  #see(thread: LogThread): void {
    if (this.#seen.has(thread)) return;
    this.#seen.add(thread);
    this.newcomers.add(thread);
  }

  shift(): void {
    const entry = this.first;
    if (!entry) return;
    this.#entries[this.#next++] = undefined;
    this.#text -= textOf(entry);
    const [child, reaped] = [childOf(entry), reapedBy(entry)];
    if (child && this.births.get(child) === entry) this.births.delete(child);
    if (reaped) this.reapers.delete(reaped);
    if (this.cutShort.size > 0) this.cutShort.delete(entry as CallEntry);
    if (this.#next < MOST_ENTRIES && this.size > 0) return;
    this.#entries = this.#entries.slice(this.#next);
    this.#next = 0;
  }
}
