import { PtxError, selectSyscalls, type TraceEvent, type wire } from "@ptx/core";
import type { Selection } from "../../trace/options.js";
import type { FileResolver } from "./files.js";
import { compilePaths } from "./paths.js";

/** A trace's selection, and what makes sense only afterwards. */
export interface RecordingSelection extends Selection {
  /** Only these processes or threads. */
  pids?: readonly number[];
  /** Only events whose `elapsed` is at least this, in nanoseconds. */
  since?: number;
  /** Only events whose `elapsed` is less than this. */
  until?: number;
}

/** `files` is needed only for a selection by path. */
export type Filter = (event: TraceEvent, files: FileResolver | undefined) => boolean;

/** Selects as the engine does in a live trace. Undefined if everything is selected. */
export function compileSelection(selection: RecordingSelection): Filter | undefined {
  const filters = [byPid, byTime, bySyscall, byPath].flatMap((compile) => compile(selection) ?? []);
  return filters.length > 1 ? (event, files) => filters.every((filter) => filter(event, files)) : filters[0];
}

function byPath({ paths }: RecordingSelection): Filter | undefined {
  if (!paths?.length) return undefined;
  const matches = compilePaths(paths);
  return (event, files) =>
    (event.type !== "syscall" && event.type !== "blocked") || Boolean(files?.touches(event, matches));
}

function byPid({ pids }: RecordingSelection): Filter | undefined {
  if (pids === undefined) return undefined;
  if (!Array.isArray(pids) || !pids.every((pid) => Number.isInteger(pid) && pid > 0)) {
    throw new PtxError("INVALID_OPTION", "pids must be a list of process or thread ids");
  }
  const wanted = new Set(pids);
  return (event) => wanted.has(event.pid) || wanted.has(event.tid);
}

function byTime({ since, until }: RecordingSelection): Filter | undefined {
  if (since === undefined && until === undefined) return undefined;
  for (const [name, time = 0] of Object.entries({ since, until })) {
    if (typeof time !== "number" || !(time >= 0)) {
      throw new PtxError("INVALID_OPTION", `${name} must be a number of nanoseconds since the trace began`);
    }
  }
  const [from, to] = [since ?? Number.NEGATIVE_INFINITY, until ?? Number.POSITIVE_INFINITY];
  if (from > to) throw new PtxError("INVALID_OPTION", "since must not be later than until");
  return (event) => event.elapsed >= from && event.elapsed < to;
}

function bySyscall({ syscalls }: RecordingSelection): Filter | undefined {
  if (!syscalls) return undefined;
  const sets = selectSyscalls(syscalls);
  const has = { x86_64: membership(sets.x86_64), i386: membership(sets.i386) };
  return (event) => (event.type !== "syscall" && event.type !== "blocked") || has[event.abi](event.number);
}

function membership(set: wire.NumberSet.$Properties | null | undefined): (number: number) => boolean {
  const listed = new Set(set?.numbers);
  const inverted = set ? Boolean(set.inverted) : true;
  return (number) => listed.has(number) !== inverted;
}
