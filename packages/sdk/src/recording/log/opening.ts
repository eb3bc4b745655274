// A log has no header. What one would say is taken from its first entries.
import { argumentsByName, List, LoggedCall, perAbi, syscallNumber, Text, type wire } from "@ptx/core";
import type { CaptureOptions } from "../../trace/options.js";
import { type CallEntry, type Entry, isCloning } from "./entry.js";

/** So many entries are read before the first event is given. */
export const OPENING_ENTRIES = 1000;

export interface Opening {
  /** The time of the earliest entry. */
  readonly start: number;
  /** Empty unless the log begins with an exec. */
  readonly command: readonly string[];
  /** Where the first thread began, if a call told before anything could change it. */
  readonly cwd: Text | undefined;
  readonly hasDurations: boolean;
  readonly hasCloning: boolean;
  readonly capture: CaptureOptions;
  /** Set if the log surely leaves calls out. */
  readonly selection: wire.Selection.$Properties | undefined;
}

const AT_FDCWD = -100;
const CONTEXT = { clockBase: 0n, capture: {} };
const callOfEntry = (entry: CallEntry): LoggedCall => new LoggedCall("syscall", 0, 0, 0, CONTEXT, entry);

const ELLIPSIS = Buffer.from("...");

/** The `argv` of an exec. A recording has it whole, so `...` marks a word or a list that the log cut. */
export function wordsOf(exec: LoggedCall): Text[] {
  const { argv } = argumentsByName(exec.decode());
  if (!(argv instanceof List)) return [];
  const words = argv.items.filter((word) => word instanceof Text);
  const marked = words.map((word) => (word.truncated ? Text.of(Buffer.concat([word.copy(), ELLIPSIS])) : word));
  return argv.truncated ? [...marked, Text.of(ELLIPSIS)] : marked;
}

function commandOf(first: Entry | undefined): readonly string[] {
  return first?.type === "syscall" && first.name === "execve" ? wordsOf(callOfEntry(first)).map(String) : [];
}

function firstDirectory(calls: readonly CallEntry[]): Text | undefined {
  for (const entry of calls) {
    if (/^(?:f?chdir|chroot|pivot_root|setns)$/.test(entry.name)) break;
    if (entry.thread !== calls[0]?.thread) continue;
    const call = callOfEntry(entry);
    const { buf } = entry.name === "getcwd" ? argumentsByName(call.decode()) : { buf: undefined };
    const path = call.message.descriptors.find(({ fd }) => fd === AT_FDCWD)?.path;
    const found = buf instanceof Text && !buf.truncated ? buf : path && Text.of(path);
    if (found?.toString().startsWith("/")) return found;
  }
  return undefined;
}

function captureOf(calls: readonly CallEntry[]): CaptureOptions {
  const targets = calls.flatMap((entry) => callOfEntry(entry).message.descriptors);
  const dumped = (isRead: boolean): number[] | undefined => {
    const own = calls.filter(({ name, dumps }) => dumps && /read|recv/.test(name) === isRead);
    return own.length > 0 ? [...new Set(own.map((entry) => callOfEntry(entry).intArgument(0)))] : undefined;
  };
  return {
    descriptors: targets.some(({ detail }) => detail?.length) ? "details" : targets.length > 0 ? "paths" : undefined,
    wholeReads: dumped(true),
    wholeWrites: dumped(false),
    instructionPointers: calls.some(({ instructionPointer }) => instructionPointer),
    stacks: calls.some(({ frames }) => frames),
  };
}

/** A descriptor that is opened twice and never closed shows a gap. So does a library, since the loader closes each. */
function selectionOf(calls: readonly CallEntry[]): wire.Selection.$Properties | undefined {
  const successes = calls.filter(({ returned = -1 }) => returned >= 0);
  const names = new Set(successes.map(({ name }) => name));
  const opens = successes.filter(({ name }) => /^open(?:at2?)?$/.test(name));
  const isReused = new Set(opens.map((call) => `${call.thread.id} ${call.returned}`)).size < opens.length;
  const hasLoaded = opens.slice(0, -1).some(({ args }) => /\.so[.\d]*"/.test(args));
  const lacksClose = !names.has("close") && (isReused || hasLoaded);
  const lacksSuccess =
    successes.length === 0 && calls.some(({ name }) => name === "execve" || name === "openat" || name === "open");
  if (!lacksClose && !lacksSuccess) return undefined;
  return { syscalls: perAbi((abi) => ({ numbers: [...names].flatMap((name) => syscallNumber(name, abi) ?? []) })) };
}

export function openingOf(entries: readonly Entry[]): Opening {
  const calls = entries.slice(0, OPENING_ENTRIES).filter((entry) => entry.type === "syscall") as CallEntry[];
  return {
    start: entries.reduce((earliest, { time }) => Math.min(earliest, time), entries[0]?.time ?? 0),
    command: commandOf(entries[0]),
    cwd: firstDirectory(calls),
    hasDurations: calls.some(({ duration }) => duration >= 0),
    hasCloning: entries.some((entry) => entry.type === "syscall" && isCloning(entry.name)),
    capture: captureOf(calls),
    selection: selectionOf(calls),
  };
}
