import {
  ABIS,
  type BlockedEvent,
  type Event,
  integerOption,
  invalidOption,
  listOption,
  mentionsOf,
  PtxError,
  pathMatcher,
  perAbi,
  type SyscallEvent,
  signalNumber,
  type TraceEvent,
  type wire,
} from "@ptx/core";
import type { Selection } from "../trace/options.js";
import { encodeSelection, STATUSES } from "../trace/selection.js";
import type { FileTracker } from "../tracker/index.js";
import { touches } from "./files.js";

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
export type Filter = (event: TraceEvent, files: FileTracker | undefined) => boolean;

/** Selects as the engine does in a live trace. Undefined if everything is selected. */
export function compileSelection(selection: RecordingSelection): Filter | undefined {
  const { syscalls, statuses, errors, signals, paths, fds } = encodeSelection(selection, ABIS);
  const filters = [
    syscalls && bySyscall(syscalls),
    // It learns which files the selected names lead to, from the same calls as in a live trace.
    either(paths?.length ? byPath(paths) : undefined, fds ? byDescriptor(fds) : undefined),
    selection.pids && byPid(selection.pids),
    (selection.since ?? selection.until) !== undefined && byTime(selection),
    statuses && byStatus(statuses),
    errors && byError(errors),
    signals && bySignal(signals),
  ].filter((filter) => typeof filter === "function");
  return filters.length > 1 ? (event, files) => filters.every((filter) => filter(event, files)) : filters[0];
}

function isCall(event: TraceEvent): event is SyscallEvent | BlockedEvent {
  return event.type === "syscall" || event.type === "blocked";
}

function membership(set: wire.NumberSet.$Properties | null | undefined): (number: number) => boolean {
  const listed = new Set(set?.numbers);
  const inverted = set ? Boolean(set.inverted) : true;
  return (number) => listed.has(number) !== inverted;
}

function byPid(pids: readonly number[]): Filter {
  const wanted = new Set(listOption("pids", pids).map((pid) => integerOption("an entry of pids", pid, 1)));
  return (event) => wanted.has(event.pid) || wanted.has(event.tid);
}

function byTime({ since = 0, until = Number.POSITIVE_INFINITY }: RecordingSelection): Filter {
  if (typeof since !== "number" || !(since >= 0)) throw invalidOption("since", "a number of nanoseconds", since);
  if (typeof until !== "number" || !(until >= since)) {
    throw invalidOption("until", "a number of nanoseconds, and no less than since", until);
  }
  return (event) => {
    if ((event as unknown as Event).context.times !== "none") return event.elapsed >= since && event.elapsed < until;
    throw new PtxError("INVALID_OPTION", "this log has no times, so its events cannot be selected by time");
  };
}

function bySyscall(sets: wire.SyscallSet.$Properties): Filter {
  const has = perAbi((abi) => membership(sets[abi]));
  return (event) => !isCall(event) || has[event.abi](event.number);
}

function byStatus(set: wire.NumberSet.$Properties): Filter {
  const has = membership(set);
  const wanted = new Set(STATUSES.filter((_, number) => has(number)));
  // Whether a blocked call is wanted is not known until it ends.
  const keepsBlocked = wanted.size === STATUSES.length;
  return (event) => (event.type === "syscall" ? wanted.has(event.status) : event.type !== "blocked" || keepsBlocked);
}

function byError(set: wire.NumberSet.$Properties): Filter {
  const has = membership(set);
  return (event) => event.type !== "syscall" || has(event.errno ?? 0);
}

function bySignal(set: wire.NumberSet.$Properties): Filter {
  const has = membership(set);
  const numberOf = (name: string): number => {
    try {
      return signalNumber(name);
    } catch {
      // No kernel sends such a signal, but a file can say anything.
      return 0;
    }
  };
  return (event) => (event.type !== "signal" && event.type !== "stop") || has(numberOf(event.signal));
}

function either(first: Filter | undefined, second: Filter | undefined): Filter | undefined {
  return first && second ? (event, files) => first(event, files) || second(event, files) : (first ?? second);
}

function byDescriptor(set: wire.NumberSet.$Properties): Filter {
  const has = membership(set);
  return (event) => !isCall(event) || mentionsOf(event).descriptors.some(has);
}

function byPath(patterns: readonly Uint8Array[]): Filter {
  // Decoded as the paths of events are, so that a name that is not UTF-8 still matches itself.
  const matcher = pathMatcher(patterns.map((pattern) => Buffer.from(pattern).toString()));
  return (event, files) => !isCall(event) || (files !== undefined && touches(event, files, matcher));
}
