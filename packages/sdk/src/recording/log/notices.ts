// The lines that are not calls.
import { ABIS, type AnyAbi, isCompat, processor } from "@ptx/core";
import type { CallEntry, Ending } from "./entry.js";

export type EventLine =
  | { readonly type: "signal"; readonly signal: string; readonly info: string }
  | { readonly type: "stop"; readonly signal: string }
  | { readonly type: "superseded"; readonly formerId: number }
  | ({ readonly type: "exit" } & Ending);

const EXIT =
  /^\+\+\+ (?:exited with (\d{1,3})|killed by (SIG\w{1,20}|\d{1,3})( \(core dumped\))?|superseded by execve in pid (\d{1,7})\S*) \+\+\+$/;
/** Before strace 4.7 the name was followed by its meaning, or was only in the structure. */
const SIGNAL = /^--- (?:stopped by (SIG\w{1,20})|(SIG\w{1,20})?(?: ?(\{.*\}))?(?: \(?[A-Z][^{}]{0,80})?) ---$/;
const LONGEST_EVENT = 4096;

/** For a line that begins with `+++` or `---`. */
export function readEventLine(text: string): EventLine | undefined {
  if (text.length > LONGEST_EVENT) return undefined;
  const [exit, code, killer, core, former] = EXIT.exec(text) ?? [];
  if (former) return { type: "superseded", formerId: Number(former) };
  if (exit)
    return { type: "exit", exitCode: code ? Number(code) : null, signal: killer ?? null, coreDumped: Boolean(core) };
  const [, stopper, name, info = ""] = SIGNAL.exec(text) ?? [];
  if (stopper) return { type: "stop", signal: stopper };
  const signal = name ?? /si_signo=(SIG\w+)/.exec(info)?.[1];
  return signal ? { type: "signal", signal, info } : undefined;
}

export type Notice = { readonly start: number; readonly id: number } & (
  | { readonly type: "attached"; readonly threads: number }
  | { readonly type: "mode"; readonly abi: AnyAbi }
  | { readonly type: "other" }
);

const NOTICE =
  /(?:(?:\.{0,2}(?:\/[\w.-]+)*\/)?strace[\w.-]*: )?(?:Process (\d{1,7}) (attached|detached|suspended|resumed)(?: with (\d+) threads)?(?: - interrupt to quit| \(waiting for parent\))?|\[ Process PID=(\d{1,7}) runs in (\w+)(?: bit)? mode\. \])$/;
const LONGEST_NOTICE = 200;

/** A notice about a thread, at the end of the text. */
export function noticeIn(text: string): Notice | undefined {
  const from = Math.max(0, text.length - LONGEST_NOTICE);
  const found = text.includes("Process ", from) ? NOTICE.exec(text.slice(from)) : null;
  if (!found) return undefined;
  const [, id, verb, threads = 1, switched, bits] = found;
  const start = from + found.index;
  const abi = (bits === "32" && ABIS.find(isCompat)) || processor.abi;
  if (switched) return { type: "mode", start, id: Number(switched), abi };
  if (verb !== "attached") return { type: "other", start, id: Number(id) };
  return { type: "attached", start, id: Number(id), threads: Number(threads) };
}

const OTHER_NOTICE = /^(?:\S{0,100}\/)?(?:strace|ptx): |^System call usage summary for /;
const SUMMARY_HEADING =
  /^(?:(?:% time|seconds|usecs\/call|calls|errors|syscall|shortest|longest|wall-\w+)(?: +|$)){2,}$/;
const SUMMARY_ROW = /^(?:[-\d.]+ +)*(?:-+|\w+)(?: +[\d.]+)*$/;

/** Passes over the lines that tell of no event: the tracer's remarks, and its summary. */
export class Remarks {
  #isInSummary = false;

  has(line: string): boolean {
    const isShort = line.length < LONGEST_NOTICE;
    this.#isInSummary = isShort && (SUMMARY_HEADING.test(line) || (this.#isInSummary && SUMMARY_ROW.test(line.trim())));
    return this.#isInSummary || OTHER_NOTICE.test(line);
  }
}

const APPENDIX =
  /^ +(?:> (.*)|\| ([\da-f]{5,16}) {2}(.{1,49}).*|\| \.\.\.|\* \d+ bytes in buffer \d+|= \d+ buffers in vector \d+)$/;
const MOST_FRAMES = 1024;
const MOST_DUMPED = 16 << 20;

/** A frame of `-k` or a row of a dump, which it adds to the call before it. False for any other line. */
export function readAppendix(line: string, call: CallEntry | undefined): boolean {
  const [found, frame, offset, pairs = ""] = APPENDIX.exec(line) ?? [];
  if (!call) return found !== undefined;
  if (frame !== undefined) {
    call.frames ??= [];
    if (call.frames.length < MOST_FRAMES) call.frames.push(frame);
  } else if (offset !== undefined) {
    call.dumps ??= [];
    const { dumps } = call;
    if (dumps.length === 0 || /^0+$/.test(offset)) dumps.push("");
    const isFull = dumps.length > MOST_FRAMES || (dumps.at(-1) ?? "").length >= MOST_DUMPED;
    if (isFull) dumps.length = Math.min(dumps.length, MOST_FRAMES);
    else dumps[dumps.length - 1] += Buffer.from(pairs.replaceAll(" ", ""), "hex").toString("latin1");
  }
  return found !== undefined;
}
