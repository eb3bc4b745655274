import { type BlockedEvent, callOf, isRestartCode, mentionsOf, type SyscallEvent, type TraceEvent } from "@ptx/core";
import { createFormatter, type Formatter } from "../format/text.js";
import type { RecordingHeader } from "../sources/recording.js";
import type { FileTracker } from "../tracker/index.js";
import type { OpenFile } from "../tracker/types.js";
import type { Row } from "./rows.js";

type Call = SyscallEvent | BlockedEvent;

const ABBREVIATED = /\.\.\.[\]}]| (?:vars?|entries) \*\//;
/** A call such as `poll` can name thousands. */
const MOST_DESCRIPTORS = 64;
const NONE: readonly never[] = [];

/** Makes the rows of the index. It gives each event to the tracker. */
export class Describer {
  readonly #brief: Formatter;
  readonly #whole: Formatter;
  readonly #hasAppendices: boolean;
  readonly #numbers = new WeakMap<OpenFile, number>();
  /** By process and descriptor, the numbers of the files that the tracker does not know. */
  readonly #unknown = new Map<number, Map<number, number>>();
  #lastNumber = 0;

  constructor(
    { capture }: RecordingHeader,
    private readonly files: FileTracker,
  ) {
    const shared = { threadIds: false, resultColumn: 0, descriptors: capture.descriptors };
    const { stacks, instructionPointers, wholeReads: dumpReads, wholeWrites: dumpWrites } = capture;
    this.#brief = createFormatter(shared);
    this.#whole = createFormatter({ ...shared, verbose: true, stacks, instructionPointers, dumpReads, dumpWrites });
    this.#hasAppendices = Boolean(stacks || instructionPointers || dumpReads || dumpWrites);
  }

  /** Undefined for an event that has no line. */
  describe(event: TraceEvent): Row | undefined {
    const text = this.#brief.format(event);
    if (event.type === "syscall" || event.type === "blocked") return this.#describeCall(event, text);
    this.pass(event);
    if (text === "") return undefined;
    const { pid, tid, elapsed } = event;
    const failure = event.type === "exit" && event.exitCode !== 0 ? "exit" : undefined;
    return {
      pid,
      tid,
      elapsed,
      duration: undefined,
      name: "",
      failure,
      text,
      fullText: undefined,
      paths: NONE,
      descriptors: NONE,
    };
  }

  /** For an event that gets no row. */
  pass(event: TraceEvent): void {
    this.files.follow(event);
    if (event.type === "exit" && event.pid === event.tid) this.#unknown.delete(event.pid);
  }

  #describeCall(event: Call, text: string): Row {
    const { pid, tid, elapsed, name } = event;
    const call = callOf(event);
    const { returned, errno, duration } = call;
    const thread = { pid, tid };
    const mentions = mentionsOf(event);
    const paths = mentions.paths.length > 0 ? this.files.paths(event).map(({ path, given }) => path ?? given) : [];
    const fds = mentions.descriptors.slice(0, MOST_DESCRIPTORS);
    const before = fds.map((fd) => this.files.descriptor(thread, fd));
    for (const fd of fds) {
      const path = this.files.descriptor(event, fd)?.path;
      if (path !== undefined && !paths.includes(path)) paths.push(path);
    }
    this.files.follow(event);
    // The two ends of a new pipe are among its arguments, but are known only afterwards.
    const descriptors = fds.map((fd, index) => ({
      fd,
      file: this.#numberOf(pid, fd, before[index] ?? this.files.descriptor(thread, fd)),
    }));
    if (name === "close") this.#unknown.get(pid)?.delete(fds[0] ?? -1);
    if (returned !== undefined && returned >= 0 && mentions.returnsDescriptor) {
      this.#unknown.get(pid)?.delete(returned);
      descriptors.unshift({
        fd: returned,
        file: this.#numberOf(pid, returned, this.files.descriptor(thread, returned)),
      });
    }
    const whole = this.#hasAppendices || (!call.text && ABBREVIATED.test(text)) ? this.#whole.format(event) : text;
    return {
      pid,
      tid,
      elapsed,
      duration: returned !== undefined && duration >= 0 ? duration : undefined,
      name,
      failure: errno === undefined || isRestartCode(errno) ? undefined : call.error,
      text,
      fullText: whole === text ? undefined : whole,
      paths,
      descriptors,
    };
  }

  #numberOf(pid: number, fd: number, file: OpenFile | undefined): number {
    let number = file ? this.#numbers.get(file) : this.#unknown.get(pid)?.get(fd);
    if (number !== undefined) return number;
    number = ++this.#lastNumber;
    if (file) this.#numbers.set(file, number);
    else {
      const own = this.#unknown.get(pid) ?? new Map<number, number>();
      // A program that closes every possible descriptor must not fill this.
      if (own.size < MOST_DESCRIPTORS ** 2) this.#unknown.set(pid, own.set(fd, number));
    }
    return number;
  }
}
