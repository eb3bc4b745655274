import {
  type Call,
  type CallText,
  callOf,
  type DecodedCall,
  type Event,
  type ExitEvent,
  LifecycleEvent,
  type RingEntry,
  type TraceEvent,
} from "@ptx/core";
import { showArguments, showFailure, showRawResult, showRegisters, showSuccess } from "./call.js";
import { callSet } from "./call-set.js";
import { checkFormatOptions } from "./checks.js";
import { Clock, seconds } from "./clock.js";
import { dumpData, showStack } from "./dump.js";
import { LoggedText } from "./logged.js";
import { NamespaceIds } from "./namespace-ids.js";
import type { FormatOptions } from "./options.js";
import { COLORED, type Palette, PLAIN, visibleLength } from "./palette.js";
import { NO_DESCRIPTORS, TextStyle } from "./style.js";
import { ThreadNames } from "./thread-names.js";

export interface Formatter {
  /** The event's lines, each ending in a newline; nothing for an event that is not shown, such as a spawn. */
  format(event: TraceEvent): string;
}

export interface TextFormatter extends Formatter {
  /** The same lines in pieces. `format` cuts a dump after 64 MiB of data, so that it fits in a string; this does not. */
  pieces(event: TraceEvent): Iterable<string>;
}

const RESULT_COLUMN = 40;
const MOST_DUMPED_BYTES = 64 << 20;

class LineFormatter implements TextFormatter {
  readonly #options: FormatOptions;
  readonly #palette: Palette;
  readonly #style: TextStyle;
  /** For the calls that `abbreviate` leaves out. */
  readonly #wholeStyle: TextStyle;
  readonly #isAbbreviated: ReturnType<typeof callSet>;
  readonly #isDereferenced: ReturnType<typeof callSet>;
  readonly #isRaw: ReturnType<typeof callSet>;
  readonly #names: ThreadNames | undefined;
  readonly #ids: NamespaceIds | undefined;
  readonly #clock: Clock | undefined;
  /** By how many columns are missing, the spaces that lead to ` = `. */
  readonly #gaps: string[] = [];
  #logged: LoggedText | undefined;
  #tid = -1;
  #tidText = "";

  constructor(options: FormatOptions) {
    this.#options = { ...options };
    this.#palette = options.color ? COLORED : PLAIN;
    this.#names = options.threadNames ? new ThreadNames() : undefined;
    this.#ids = options.namespaceIds ? new NamespaceIds() : undefined;
    const { abbreviate } = options;
    const styleOf = (verbose: boolean | undefined): TextStyle =>
      new TextStyle({ ...options, verbose }, this.#palette, this.#names, this.#ids);
    this.#style = styleOf(options.verbose && !abbreviate);
    this.#wholeStyle = abbreviate ? styleOf(true) : this.#style;
    this.#isAbbreviated = callSet(abbreviate);
    this.#isDereferenced = callSet(options.dereference);
    this.#isRaw = callSet(options.raw);
    this.#clock = options.timestamps || options.relativeTimestamps ? new Clock(this.#options) : undefined;
  }

  format(event: TraceEvent): string {
    const { dumpReads, dumpWrites, stacks } = this.#options;
    return dumpReads || dumpWrites || stacks
      ? [...this.#pieces(event, MOST_DUMPED_BYTES)].join("")
      : this.#firstLine(event);
  }

  pieces(event: TraceEvent): Iterable<string> {
    return this.#pieces(event, Number.POSITIVE_INFINITY);
  }

  *#pieces(event: TraceEvent, mostDumped: number): Iterable<string> {
    yield this.#firstLine(event);
    if (event.type !== "syscall") return;
    yield* dumpData(callOf(event), this.#options, mostDumped);
    if (this.#options.stacks) yield showStack(callOf(event), this.#options.stackFrameLimit);
  }

  #firstLine(event: TraceEvent): string {
    this.#names?.note(event);
    this.#ids?.note(event);
    if (event.type === "syscall" || event.type === "blocked") {
      const call = callOf(event);
      return call.text ? this.#loggedCall(call, call.text) : this.#call(call);
    }
    const notice = this.#notice(event);
    return notice ? `${this.#prefix(event as unknown as Event)}${this.#palette.notice(notice)}\n` : "";
  }

  #notice(event: TraceEvent): string | undefined {
    switch (event.type) {
      case "signal":
        this.#style.prepare((event as unknown as Event).context, NO_DESCRIPTORS);
        return `--- ${event.signal} ${LifecycleEvent.showInfo(event, this.#style)} ---`;
      case "stop":
        return `--- stopped by ${event.signal} ---`;
      case "exec":
        return event.formerTid === event.tid ? undefined : `+++ superseded by execve in pid ${event.formerTid} +++`;
      case "exit":
        return event.signal === null && this.#options.exits === false ? undefined : showExit(event);
      default:
        return undefined;
    }
  }

  #prefix(event: Event, number?: number, instructionPointer?: string): string {
    if ((event.tid !== this.#tid || this.#names) && this.#options.threadIds !== false) {
      this.#tid = event.tid;
      this.#tidText = `${`${event.tid || "?"}${this.#style.threadName(event.tid)}`.padEnd(5)} `;
    }
    let prefix = this.#tidText;
    if (this.#clock) prefix += this.#clock.stamp(event);
    if (this.#options.syscallNumbers) prefix += `[${`${number ?? ""}`.padStart(4)}] `;
    if (this.#options.instructionPointers) prefix += `[${instructionPointer ?? "?".repeat(16)}] `;
    return prefix && this.#palette.faint(prefix);
  }

  #loggedCall(call: Call, text: CallText): string {
    this.#logged ??= new LoggedText(this.#options, this.#palette, this.#style);
    const result = this.#logged.result(call, text);
    const shown = call.errno === undefined ? result : this.#palette.error(result);
    return this.#line(call, text.instructionPointer, this.#logged.arguments(call, text), shown);
  }

  #call(call: Call): string {
    const options = this.#options;
    const style = this.#isAbbreviated?.(call) ? this.#style : this.#wholeStyle;
    style.prepare(call.context, options.descriptors && call.hasExtras ? call.message.descriptors : NO_DESCRIPTORS);
    const decoded = call.decode();
    const pointer = options.instructionPointers
      ? call.instructionPointer?.toString(16).padStart(decoded.signature.model.word * 2, "0")
      : undefined;
    const args = this.#isRaw?.(call)
      ? showRegisters(call, decoded, options.argumentNames)
      : showArguments(call, decoded, style, options.argumentNames, this.#isDereferenced?.(call));
    return this.#line(call, pointer, args, this.#result(call, decoded, style));
  }

  #result(call: Call, decoded: DecodedCall, style: TextStyle): string {
    const { returned, errno } = call;
    if (returned === undefined) return "?";
    if (errno !== undefined) return this.#palette.error(showFailure(errno));
    return this.#isRaw?.(call) ? showRawResult(call, decoded) : showSuccess(call, returned, decoded, style);
  }

  #line(call: Call, pointer: string | undefined, args: string, result: string): string {
    const opening = `${this.#prefix(call, call.number, pointer)}${this.#palette.name(call.name)}(${args}`;
    if (call.type === "blocked") return `${opening} ${this.#palette.notice("<blocked ...>")}\n`;

    const line =
      call.returned === undefined && call.status === "detached"
        ? `${opening} ${this.#palette.notice("<detached ...>")}\n`
        : `${opening}${this.#gap(opening)}${this.#outcome(call, result)}\n`;
    return call.hasRingEntries ? line + this.#ringEntries(call) : line;
  }

  /** A line for each operation that an `io_uring_enter` submitted, and for each that has completed. */
  #ringEntries({ submissions, completions, context }: Call): string {
    const style = this.#style;
    style.prepare(context, NO_DESCRIPTORS);
    const line = (
      verb: string,
      { operation = "?", userData, call: event, direct, result, errno }: RingEntry,
    ): string => {
      const call = event && callOf(event);
      const args = call && showArguments(call, call.decode(), style, this.#options.argumentNames, undefined);
      const equivalent = call ? `: ${this.#palette.name(call.name)}(${args})` : "";
      const outcome = errno ? this.#palette.error(showFailure(errno)) : result;
      const entry = `${operation} user_data=0x${userData.toString(16)}${direct ? " direct" : ""}`;
      return ` * ${verb} ${entry}${equivalent}${outcome === undefined ? "" : ` = ${outcome}`}\n`;
    };
    return [...submissions.map((it) => line("submitted", it)), ...completions.map((it) => line("completed", it))].join(
      "",
    );
  }

  #gap(opening: string): string {
    const used = this.#options.color ? visibleLength(opening) : opening.length;
    const missing = Math.max(1, (this.#options.resultColumn ?? RESULT_COLUMN) - used - 1);
    this.#gaps[missing] ??= [")", " ".repeat(missing), "= "].join("");
    return this.#gaps[missing];
  }

  #outcome(call: Call, result: string): string {
    if (call.returned === undefined) return result;
    let text = result;
    if (call.injected) text += this.#palette.notice(" (INJECTED)");
    if (call.delayed) text += this.#palette.notice(" (DELAYED)");
    const { durations } = this.#options;
    return durations ? `${text} ${this.#palette.faint(`<${seconds(call.duration, durations)}>`)}` : text;
  }
}

function showExit({ signal, exitCode, coreDumped }: ExitEvent): string {
  if (signal === null) return `+++ exited with ${exitCode} +++`;
  return `+++ killed by ${signal} ${coreDumped ? "(core dumped) " : ""}+++`;
}

/** Writes events in strace's syntax. Give one formatter the events of one output, in order. */
export function createFormatter(options: FormatOptions = {}): TextFormatter {
  checkFormatOptions(options);
  return new LineFormatter(options);
}
