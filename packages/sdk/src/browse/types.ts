import type { Report, ReportedProcess } from "../analysis/report/types.js";
import type { LogInfo, RecordingHeader } from "../sources/recording.js";

/** An event that has a line in `ptx show`. All its text is safe to print. */
export interface IndexedEvent {
  /** How many events come before it in the index. */
  readonly position: number;
  readonly pid: number;
  readonly tid: number;
  readonly elapsed: number;
  /** Undefined for what is no call, or if it is not known. */
  readonly duration: number | undefined;
  /** Of a call; empty for any other event. */
  readonly name: string;
  /** A call that failed and will not be restarted, or a thread that ended with a signal or a status other than 0. */
  readonly failed: boolean;
  /** Its line, without the thread's id. */
  readonly text: string;
  /** The same with whole structures, and then the lines of its dump and its backtrace. */
  readonly fullText: string;
  /** The files that it names or whose descriptors it uses, made absolute where that is possible. */
  readonly paths: readonly string[];
  /** The one that it opened comes first. `file` stands for one opening, through every `dup` and `fork`. */
  readonly descriptors: readonly { readonly fd: number; readonly file: number }[];
}

/** An event must meet every condition that is given. */
export interface EventQuery {
  readonly pids?: readonly number[] | undefined;
  /** Names and classes, as for `trace`. */
  readonly syscalls?: readonly string[] | undefined;
  /** Names or numbers of errors. */
  readonly errors?: readonly string[] | undefined;
  readonly failed?: boolean | undefined;
  /** A part of one of its paths, in which `*` stands for anything. */
  readonly path?: string | undefined;
  /** As in `descriptors`. */
  readonly file?: number | undefined;
  /** A part of its full text or of a path. Case matters only if this has a capital. */
  readonly text?: string | undefined;
}

export interface IndexedProcess extends Pick<ReportedProcess, "pid" | "depth" | "exitCode" | "signal"> {
  /** Its command, safe to print. */
  readonly title: string;
}

/** Reads the events that meet a query, a page of the index at a time. */
export interface IndexSearch {
  /** Those from `position` to the end of its page. `next` is the position after that page. */
  after(position: number): Promise<{ events: IndexedEvent[]; next: number }>;
  /** Those before `position`, back to the start of a page, in order. `next` is the position of that start. */
  before(position: number): Promise<{ events: IndexedEvent[]; next: number }>;
}

/** A recording or a log that can be read in any order. It grows while the source is read. */
export interface RecordingIndex {
  readonly header: RecordingHeader;
  readonly log: LogInfo | undefined;
  /** How many events it has so far. */
  readonly size: number;
  readonly isComplete: boolean;
  /** Resolves when the source has been read, to what stopped the reading short, if anything did. */
  readonly done: Promise<Pick<NonNullable<Report["damage"]>, "code" | "message"> | undefined>;
  /** Those seen so far, each followed by its descendants. */
  processes(): IndexedProcess[];
  /** Throws for a name in the query that is not known. */
  search(query: EventQuery): IndexSearch;
  /** A call's arguments by name, whole, and then its result. */
  argumentsOf(event: IndexedEvent): { name: string; text: string }[];
  /** Stops the reading, and frees the temporary file. */
  close(): void;
}
