// From the files of a log to one stream of entries.
import { PtxError } from "@ptx/core";
import type { Input } from "../container/source.js";
import { childOf, type Entry, isCloning, isCutShortCloning, LogThread, nearestElder } from "./entry.js";
import { Ledger } from "./ledger.js";
import { LineParser } from "./lines.js";
import { type ClockOrigin, LogClock } from "./prefix.js";
import { Roster } from "./roster.js";
import { LINE_LIMIT, linesOf } from "./text.js";

/** How much text may come before the first line of a tracer's. The first line may be as long as any. */
const SEARCH_BYTES = LINE_LIMIT + (1 << 20);
/** A file of each live thread is open at once. */
const THREAD_CHUNK_BYTES = 8 << 10;
const BATCH_ENTRIES = 512;
const LARGEST_ID = 4_194_304;

/** What the files of one log share. */
export interface LogState {
  readonly roster: Roster;
  readonly origin: ClockOrigin;
  readonly ledger: Ledger;
}

/** The id in the name of a file of -ff, such as `trace.1234` or `trace.1234.gz`. */
export function idInName({ name }: Input): number | undefined {
  const id = Number(/\.([1-9]\d*)(?:\.(?:gz|zst|txt|log))?$/.exec(name)?.[1]);
  return id <= LARGEST_ID ? id : undefined;
}

interface FileOptions {
  readonly clock: LogClock;
  /** The file is this thread's alone. */
  readonly owner?: LogThread;
  readonly wants?: (line: string) => boolean;
}

async function* entriesOfFile(input: Input, state: LogState, options: FileOptions): AsyncGenerator<Entry[], void> {
  const { roster, ledger } = state;
  const { clock, owner, wants } = options;
  const parser = new LineParser(input.name, roster, clock, ledger, owner);
  const count = (bytes: number): number => (ledger.bytesRead += bytes);
  let searched = 0;
  try {
    for await (const { overlong, lines, length } of linesOf(input, count, owner ? THREAD_CHUNK_BYTES : undefined)) {
      if (overlong !== undefined) parser.skip(overlong);
      for (const line of lines) if (!wants || wants(line)) parser.add(line);
      searched += length;
      if (!ledger.isLog && searched > SEARCH_BYTES) return;
      yield parser.take();
    }
  } catch (error) {
    if (!(error instanceof PtxError) || error.code === "RECORDING_UNREADABLE") throw error;
    ledger.noteFault(error.code, error.message);
  }
  parser.end();
  yield parser.take();
}

interface ThreadFile {
  readonly input: Input;
  readonly id: number;
  /** When its next entry ended, or as near as is known. */
  time: number;
  /** It may have made a thread that no result names. */
  isCutShort?: boolean;
  source?: AsyncGenerator<Entry[], void>;
  entries: Entry[];
  next: number;
}

/** Finds when each file begins, and which threads were made by others. */
async function survey(files: readonly ThreadFile[], { origin, roster }: LogState): Promise<Set<number>> {
  const children = new Set<number>();
  for (const file of files) {
    const scratch = { origin, roster: new Roster(), ledger: new Ledger() };
    const wants = (line: string): boolean => !scratch.ledger.isLog || /(?:clone3?|fork|execve(?:at)?)\(/.test(line);
    let isFirst = true;
    for await (const entries of entriesOfFile(file.input, scratch, {
      clock: new LogClock(origin),
      owner: new LogThread(file.id),
      wants,
    })) {
      for (const entry of entries) {
        if (isFirst) file.time = entry.time;
        isFirst = false;
        children.add(childOf(entry) ?? 0);
        file.isCutShort ||= isCutShortCloning(entry);
      }
    }
    // Its second half is in the leader's file, which may be read first.
    for (const [id, exec] of scratch.roster.execsInProgress)
      roster.execsInProgress.set(id, { ...exec, thread: roster.find(id) });
  }
  return children;
}

/** By the file of a thread that was killed while it made a child, the file that is likeliest to be that child's. */
function unnamedChildrenOf(
  files: readonly ThreadFile[],
  roots: readonly ThreadFile[],
  { execsInProgress }: Roster,
): Map<ThreadFile | undefined, ThreadFile> {
  const parents = files.filter(({ isCutShort }) => isCutShort);
  // The leader's file tells where a thread belongs that has taken its place.
  const children = roots.filter(({ id }) => !execsInProgress.has(id)).sort((a, b) => b.id - a.id);
  return new Map(children.map((child) => [nearestElder(child.id, parents, ({ id }) => id), child]));
}

function endOf(entry: Entry): number {
  // A child must not begin before the call that made it.
  return entry.type === "syscall" && !isCloning(entry.name) ? entry.time + (entry.duration || 0) : entry.time;
}

/** Merges by time. Without times, a child's lines follow the call that made it, which is all that is known. */
async function* merged(files: readonly ThreadFile[], state: LogState): AsyncGenerator<Entry[], void> {
  const owners = new Map(files.map(({ id }) => [id, state.roster.find(id)]));
  const children = await survey(files, state);
  // Each relative time counts from a line that may be in any file.
  const isTimed = state.origin.times === "day" || state.origin.times === "unix";
  const origin = isTimed ? state.origin : { ...state.origin };
  if (!isTimed) state.origin.times = "none";
  const unborn = new Map(files.map((file) => [file.id, file]));
  /** The next to be read is last. */
  const running: ThreadFile[] = [];
  const schedule = (file: ThreadFile, time: number): void => {
    file.time = isTimed ? time : 0;
    unborn.delete(file.id);
    running.splice(running.findLastIndex((other) => other.time >= file.time) + 1, 0, file);
  };
  const roots = files.filter(({ id }) => !children.has(id));
  for (const file of roots.sort((a, b) => b.time * Number(isTimed) - a.time * Number(isTimed) || b.id - a.id))
    schedule(file, file.time);
  /** Puts a file that no result names before the others of its time. False if it has begun, or is another kind. */
  const bringForward = (file: ThreadFile | undefined, time: number): boolean => {
    const index = file && !file.source ? running.indexOf(file) : -1;
    if (file && index >= 0) schedule(running.splice(index, 1)[0] as ThreadFile, time);
    return index >= 0;
  };
  const rootsById = new Map(roots.map((file) => [file.id, file]));
  const unnamedChildren = unnamedChildrenOf(files, roots, state.roster);

  let batch: Entry[] = [];
  try {
    while (running.length > 0 || unborn.size > 0) {
      // With ids that were used twice, threads can seem to have made each other.
      if (running.length === 0) for (const file of unborn.values()) schedule(file, file.time);
      const file = running.at(-1) as ThreadFile;
      const entry = file.entries[file.next];
      if (!entry) {
        file.source ??= entriesOfFile(file.input, state, {
          clock: new LogClock(origin, file.time),
          owner: owners.get(file.id),
        });
        const { value } = await file.source.next();
        [file.entries, file.next] = [value ?? [], 0];
        if (!value) running.pop();
      } else if (isTimed && endOf(entry) > (running.at(-2)?.time ?? Number.POSITIVE_INFINITY)) {
        schedule(running.pop() as ThreadFile, endOf(entry));
      } else if (entry.type === "superseded" && bringForward(rootsById.get(entry.former.id), file.time)) {
        // The thread's own lines come before its exec.
        rootsById.delete(entry.former.id);
      } else {
        file.next++;
        if (isTimed) file.time = endOf(entry);
        else entry.time = 0;
        const child = unborn.get(childOf(entry) ?? 0);
        if (child) schedule(child, entry.time);
        const unnamed = isCutShortCloning(entry) ? unnamedChildren.get(file) : undefined;
        if (unnamed) bringForward(unnamed, unnamed.time);
        if (batch.push(entry) < BATCH_ENTRIES) continue;
        yield batch;
        batch = [];
      }
    }
    yield batch;
  } finally {
    for (const file of running) await file.source?.return();
  }
}

/** Several files are those of -ff if each is named for another thread, and otherwise the parts of one log, in order. */
export async function* entriesOf(inputs: readonly Input[], state: LogState): AsyncGenerator<Entry[], void> {
  const files = inputs.map((input): ThreadFile => ({ input, id: idInName(input) ?? 0, time: 0, entries: [], next: 0 }));
  const ids = new Set(files.map(({ id }) => id));
  if (files.length > 1 && ids.size === files.length && !ids.has(0) && inputs.every(({ file }) => file)) {
    return yield* merged(files, state);
  }
  const clock = new LogClock(state.origin);
  for (const input of inputs) yield* entriesOfFile(input, state, { clock });
}
