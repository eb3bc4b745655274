import { type AnyAbi, CallText, processor } from "@ptx/core";

/** A thread as the lines of a log show it. Entries refer to it, as its id may be told only by a later line. */
export class LogThread {
  abi: AnyAbi = processor.abi;
  /** The first half of a call that is not yet resumed. */
  pending: CallEntry | undefined;
  /** It has called `exit` or `exit_group`. */
  isEnding = false;

  /** An `id` of 0 is not known. */
  constructor(public id: number) {}
}

interface Placed {
  thread: LogThread;
  /** Nanoseconds from the origin of the log's clock. */
  time: number;
}

const NOBODY = new LogThread(0);

export class CallEntry extends CallText implements Placed {
  type: "syscall" | "blocked" = "syscall";
  /** These two are set once the line is known to be a call's. */
  thread = NOBODY;
  time = 0;
  /** It has its place among the entries already, although its second half may be still to come. */
  isPlaced = false;
}

/** What one line says, or the two halves of a call. */
export type Entry =
  | CallEntry
  | (Placed & { readonly type: "signal"; readonly signal: string; readonly info: string })
  | (Placed & { readonly type: "stop"; readonly signal: string })
  | (Placed & { readonly type: "superseded"; readonly former: LogThread })
  | (Placed & { readonly type: "exit" } & Ending);

export interface Ending {
  readonly exitCode: number | null;
  readonly signal: string | null;
  readonly coreDumped: boolean;
}

export function isCloning(name: string): boolean {
  return name === "clone" || name === "clone3" || name === "vfork" || name === "fork";
}

/** The id of the thread that the entry made, if it did. */
export function childOf(entry: Entry): number | undefined {
  if (entry.type !== "syscall" || !isCloning(entry.name) || !((entry.returned ?? 0) > 0)) return undefined;
  // With --decode-pids=pidns, a comment has the id that the log's lines use.
  return Number(/\/\* (\d+)\b.* in strace's PID NS/.exec(entry.result)?.[1] ?? entry.returned);
}

/**
 * Whether the entry may have made a thread without telling its id. A caller that is killed in the call leaves no result,
 * and if an exec killed it, strace may print the exec's.
 */
export function isCutShortCloning(entry: Entry): entry is CallEntry {
  return entry.type === "syscall" && isCloning(entry.name) && !entry.returned && !entry.injected;
}

/** Of those that may have made the thread `id`, the likeliest: ids rise, so it is the nearest below. */
export function nearestElder<Item>(id: number, items: Iterable<Item>, idOf: (item: Item) => number): Item | undefined {
  const elders = [...items].filter((item) => idOf(item) < id);
  return elders.reduce<Item | undefined>((best, item) => (best && idOf(best) >= idOf(item) ? best : item), undefined);
}
