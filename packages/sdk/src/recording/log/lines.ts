// From the lines of one file to entries: calls with their halves joined, signals and exits.
import { closingBracket, isLoggedCallName, TOO_DEEP } from "@ptx/core";
import { CallEntry, childOf, type Entry, type LogThread } from "./entry.js";
import { argumentsBeforeBreak, echoIn } from "./interruptions.js";
import type { Ledger } from "./ledger.js";
import { type Notice, noticeIn, Remarks, readAppendix, readEventLine } from "./notices.js";
import { lastOutcome, readOutcome } from "./outcome.js";
import { type LogClock, type Prefix, prefixAt, startOfPrefix } from "./prefix.js";
import type { Roster } from "./roster.js";

/** strace writes `???` for the call of a thread that was killed before its registers could be read. */
const CALL = /(?:[a-z_][a-z\d_]{0,40}|\?{3})\(/y;
const RESUMED = /<\.\.\. ([a-z_][a-z\d_]{0,40}|\?{3}) resumed> ?/y;
const SUSPENSION = / ?<(unfinished|detached|blocked|pid changed to \d+) \.\.\.>$/;
const UNFINISHED = " <unfinished ...>";
const SUPERSEDED = "+++ superseded by execve in pid ";
const LONGEST_MARK = 40;
/** Where strace may have begun to write, in a line that begins with something else. */
const BEGINNING = /[a-z\d_]\(|<\.\.\. |\+\+\+ |--- /g;
const MOST_BEGINNINGS = 8;
const MOST_ATTACHED = 4096;
const TELLS_ID = ["set_tid_address", "gettid", "getpid"];

export class LineParser {
  #entries: Entry[] = [];
  /** A call whose line was broken by other text. */
  #broken: { call: CallEntry; line: string; number: number; isCertain: boolean } | undefined;
  /** The call that a backtrace or a dump would belong to. */
  #latest: CallEntry | undefined;
  readonly #remarks = new Remarks();
  #number = 0;

  /** With `owner`, the file is that thread's alone. */
  constructor(
    private readonly name: string,
    private readonly roster: Roster,
    private readonly clock: LogClock,
    private readonly ledger: Ledger,
    private readonly owner?: LogThread,
  ) {}

  /** The entries that no later line can add to. */
  take(): Entry[] {
    const entries = this.#entries;
    this.#entries = this.#latest && entries.at(-1) === this.#latest ? entries.splice(-1) : [];
    return entries;
  }

  /** For a line that was too long to keep, of which this is the start. */
  skip(start: string): void {
    const name = start.slice(prefixAt(start, 0).end, start.indexOf("("));
    this.ledger.isLog ||= isLoggedCallName(name);
    this.ledger.refuse(this.name, ++this.#number, "length");
  }

  add(text: string): void {
    this.#number++;
    let line = text.charCodeAt(text.length - 1) <= 0x20 ? text.trimEnd() : text;
    if (line === "") return;
    if (line.charCodeAt(0) <= 0x20) {
      if (!this.#broken && readAppendix(line, this.#latest)) return;
      // Pasted text may be indented, but so are the whole seconds of -r.
      if (!this.#broken && !/^ {3,5}\d{1,3} /.test(line)) line = line.trimStart();
    }
    if (line.endsWith(" +++") && this.#readInterruptedByExec(line)) return;
    if (this.#read(line, 0) || this.#continue(line)) return;
    const notice = noticeIn(line);
    if (notice) this.#heed(notice);
    if (notice?.start === 0 || this.#remarks.has(line)) return;
    if (!this.#readAfterOutput(line)) this.ledger.noteUnread(this.name, this.#number, line);
  }

  /** What never got its second half did not return while the log was written. */
  end(): void {
    const broken = this.#broken;
    this.#broken = undefined;
    if (broken) this.ledger.noteUnread(this.name, broken.number, broken.line);
    if (broken && this.ledger.isLog) broken.call.thread.pending = broken.call;
    for (const thread of this.owner ? [this.owner] : this.roster.all()) this.#abandon(thread);
    this.#latest = undefined;
  }

  #read(line: string, start: number): boolean {
    const prefix = prefixAt(line, start);
    const first = line[prefix.end];
    if (first === "<") return this.#readResumed(line, prefix);
    if (first === "+" || first === "-") return this.#readEvent(line, prefix);
    CALL.lastIndex = prefix.end;
    if (!CALL.test(line)) return false;
    const open = CALL.lastIndex;
    const name = line.slice(prefix.end, open - 1);
    const isKnown = isLoggedCallName(name);
    // Other machines have calls that the table lacks, but those alone do not make a file a log.
    if (!isKnown && !this.ledger.isLog) return false;

    const call = new CallEntry(name);
    const ending = this.#readRest(call, line, open);
    if (ending === "too deep") return this.#refuseDeep();
    const isCertain = prefix.end > start;
    if (!ending && (!isKnown || (!isCertain && (this.#broken || start > 0)))) return false;
    this.#settleBroken();
    call.thread = this.#beginCall(prefix);
    call.time = this.clock.timeOf(prefix);
    call.abi = call.thread.abi;
    call.instructionPointer = prefix.instructionPointer;
    if (ending) this.#finish(call, ending);
    else this.#break(call, line, isCertain);
    return true;
  }

  /** strace does not end a leader's unfinished line before it says that another thread has taken its place. */
  #readInterruptedByExec(line: string): boolean {
    const { id, end, isBracketed } = prefixAt(line, 0);
    const event = line.lastIndexOf(SUPERSEDED);
    if (event <= end) return false;
    let start = startOfPrefix(line, event);
    // The last argument may end in digits, but both lines have the same id.
    const digits = id > 0 && !isBracketed ? /^\d*/.exec(line.slice(start, event))?.[0] : undefined;
    if (digits?.endsWith(`${id}`)) start += digits.length - `${id}`.length;
    if (start <= end || !this.#read(line.slice(0, start) + UNFINISHED, 0)) return false;
    return this.#read(line, start);
  }

  /** Adds the arguments from `start` on, and the outcome. Gives how the line ends, or undefined if it does not. */
  #readRest(call: CallEntry, line: string, start: number): string | undefined {
    const echo = call.name === "write" && call.args === "" ? echoIn(line, start) : undefined;
    const close = echo ? (echo.fillsLine ? -1 : lastOutcome(line)) : closingBracket(line, start);
    if (close === TOO_DEEP) return "too deep";
    if (close >= 0 && readOutcome(call, line, close)) {
      const args = line.slice(start, echo?.start ?? close);
      call.args += args.endsWith(UNFINISHED.trim()) ? args.slice(0, -UNFINISHED.length) : args;
      return "returned";
    }
    const [mark = "", ending] = (line.endsWith("...>") && SUSPENSION.exec(line.slice(-LONGEST_MARK))) || [];
    const args = line.slice(start, echo?.start ?? line.length - mark.length);
    if (ending || echo) {
      call.args += args;
      return ending;
    }
    const notice = noticeIn(args);
    if (notice) this.#heed(notice);
    const head = argumentsBeforeBreak(args.slice(0, notice?.start));
    call.args += head;
    // The program's output had an open quote or bracket, but no newline.
    const last = notice || closingBracket(line, start + head.length) >= 0 ? -1 : lastOutcome(line);
    return last >= start + head.length && !head.includes('"', head.lastIndexOf(", ")) && readOutcome(call, line, last)
      ? "returned"
      : undefined;
  }

  #readResumed(line: string, prefix: Prefix): boolean {
    RESUMED.lastIndex = prefix.end;
    const name = RESUMED.exec(line)?.[1];
    if (name === undefined) return false;
    const start = RESUMED.lastIndex;
    this.#settleBroken();
    const thread = this.owner ?? this.roster.of(prefix, name);
    const time = this.clock.timeOf(prefix);
    if (thread.pending?.name !== name) this.#abandon(thread);
    const call =
      thread.pending ?? Object.assign(new CallEntry(name), { thread, time, abi: thread.abi, isHeadless: true });
    thread.pending = undefined;
    const ending = this.#readTail(call, line.slice(start));
    if (ending === "too deep") return this.#refuseDeep();
    if (ending) this.#finish(call, ending);
    else this.#break(call, line, true);
    return true;
  }

  /** The halves are read as one, as the first may end inside a structure. */
  #readTail(call: CallEntry, tail: string): string | undefined {
    const head = call.args;
    const whole = head.endsWith(",") ? `${head} ${tail}` : head + tail;
    call.args = "";
    const close = call.isHeadless ? lastOutcome(whole) : -1;
    if (close === -1 || !readOutcome(call, whole, close)) return this.#readRest(call, whole, 0);
    call.args = whole.slice(0, close);
    return "returned";
  }

  /** A line after a break: more output, or the rest of the call. */
  #continue(line: string): boolean {
    const call = this.#broken?.call;
    // What was taken for the last call's result was the program's output, which looked like one.
    if (!call) return line[0] === ")" && this.#latest !== undefined && readOutcome(this.#latest, line, 0);
    const head = call.args;
    const mark = line.endsWith("...>") ? SUSPENSION.exec(line.slice(-LONGEST_MARK))?.[1] : undefined;
    const close = mark ? -1 : lastOutcome(line);
    if (!mark && (close === -1 || !readOutcome({ ...call }, line, close))) return false;
    const awaitsMore = /[,=[{] ?$/.test(head) || /^[,}\]]|^ => /.test(line);
    if (!mark && !(awaitsMore && this.#readTail(call, line) === "returned")) {
      call.args = head;
      readOutcome(call, line, close);
    }
    this.#broken = undefined;
    this.#finish(call, mark ?? "returned");
    return true;
  }

  #readEvent(line: string, prefix: Prefix): boolean {
    const event = readEventLine(line.slice(prefix.end));
    if (!event) return false;
    this.#settleBroken();
    const thread = this.owner ?? this.roster.of(prefix);
    const time = this.clock.timeOf(prefix);
    this.#abandon(thread);
    this.#latest = undefined;
    this.ledger.isLog = true;
    if (event.type === "superseded") {
      const exec = this.roster.execsInProgress.get(event.formerId);
      const former = exec?.thread ?? this.roster.find(event.formerId);
      thread.pending = exec ?? former.pending;
      if (thread.pending) thread.pending.thread = thread;
      former.pending = undefined;
      this.roster.execsInProgress.delete(event.formerId);
      this.roster.remove(former);
      this.#entries.push({ type: "superseded", thread, time, former });
    } else this.#entries.push({ ...event, thread, time });
    if (event.type === "exit") this.roster.remove(thread);
    return true;
  }

  /** The program's output, or a logger's stamp, stands before what strace wrote. */
  #readAfterOutput(line: string): boolean {
    BEGINNING.lastIndex = 0;
    for (let tries = 0; tries < MOST_BEGINNINGS; tries++) {
      const found = BEGINNING.exec(line);
      if (!found) break;
      const start = found[0].endsWith("(") ? startOfName(line, found.index + 1) : found.index;
      const from = start > 0 ? startOfPrefix(line, start) : 0;
      if (from > 0 && this.#read(line, from)) return true;
    }
    return false;
  }

  #beginCall(prefix: Prefix): LogThread {
    let thread = this.owner ?? this.roster.of(prefix);
    if (thread.isEnding && !this.owner) {
      // With -qq no line says that a thread has gone.
      this.roster.remove(thread);
      thread = this.roster.of(prefix);
    }
    this.#abandon(thread);
    return thread;
  }

  #finish(call: CallEntry, ending: string): void {
    const { thread, name } = call;
    this.ledger.isLog = true;
    this.#latest = undefined;
    if (name === "exit_group" || name === "exit") thread.isEnding = ending !== "blocked";
    if (ending === "unfinished") {
      thread.pending = call;
      // A descriptor's number is free from the start of its `close`, and another thread may be given it before the end.
      if (name === "close") this.#place(call);
    } else if (ending.startsWith("pid")) this.roster.execsInProgress.set(thread.id, call);
    else {
      if (ending === "blocked") call.type = "blocked";
      if (ending === "detached") call.absence = "detached";
      this.#place(call);
      this.#latest = call;
      if (thread.id === 0) this.#learnIds(call);
    }
  }

  #place(call: CallEntry): void {
    if (!call.isPlaced) this.#entries.push(call);
    call.isPlaced = true;
  }

  #learnIds(call: CallEntry): void {
    const child = childOf(call);
    if (child) this.roster.noteChild(child);
    const id = TELLS_ID.includes(call.name) && !call.injected ? (call.returned ?? 0) : 0;
    if (id > 0 && id < 2 ** 31) this.roster.identify(call.thread, id);
  }

  #break(call: CallEntry, line: string, isCertain: boolean): void {
    this.#broken = { call, line, number: this.#number, isCertain };
    this.#latest = undefined;
  }

  /** Another of strace's lines came before the rest of a broken one. */
  #settleBroken(): void {
    const broken = this.#broken;
    if (!broken) return;
    this.#broken = undefined;
    if (broken.isCertain) broken.call.thread.pending = broken.call;
    else this.ledger.noteUnread(this.name, broken.number, broken.line);
  }

  #abandon(thread: LogThread): void {
    if (!thread.pending) return;
    this.#place(thread.pending);
    thread.pending = undefined;
  }

  #heed(notice: Notice): void {
    const { roster } = this;
    if (notice.type === "attached") {
      const isFirst = !this.ledger.isLog && !this.#broken && notice.start === 0;
      if (isFirst && roster.attachedIds.length < MOST_ATTACHED) roster.attachedIds.push(notice.id);
      if (notice.threads > 1) roster.attachedThreads.set(notice.id, notice.threads - 1);
      if (isFirst) roster.find(notice.id);
      else roster.noteChild(notice.id);
    } else if (notice.type === "mode") {
      const unnamed = roster.all().find(({ id }) => id === 0);
      if (unnamed && roster.all().length === 1) roster.identify(unnamed, notice.id);
      roster.find(notice.id).abi = notice.abi;
    }
  }

  #refuseDeep(): boolean {
    this.ledger.isLog = true;
    this.ledger.refuse(this.name, this.#number, "depth");
    return true;
  }
}

/** The longest name of a call that ends at `open`, or -1. */
function startOfName(line: string, open: number): number {
  for (let start = Math.max(0, open - 30); start < open; start++) {
    if (isLoggedCallName(line.slice(start, open))) return start;
  }
  return -1;
}
