import type { LoggedTimes, SpawnEvent, TraceEvent, wire } from "@ptx/core";
import type { CaptureOptions } from "../trace/options.js";

/** What a recording says about itself. If the header is damaged, only `startTime` is known, and `version` is 0. */
export interface RecordingHeader {
  /** Of the format. */
  readonly version: number;
  /** The program that wrote it, such as `"ptx 0.1.0"`. */
  readonly writer: string;
  /** The launched command's arguments. Empty for an attach. */
  readonly command: readonly string[];
  readonly attachedPids: readonly number[];
  readonly host: string;
  readonly kernel: string;
  readonly machine: string;
  /** When the trace began, in nanoseconds since the Unix epoch. */
  readonly startTime: bigint;
  /** How many files of a rotation came before this one. */
  readonly part: number;
  /** How much was copied from the tracees. */
  readonly capture: Readonly<CaptureOptions>;
  /** Calls were left out when it was recorded, by name, status or path. */
  readonly narrowed: boolean;
}

/** How the recording's last file was closed. */
export interface RecordingEnd {
  /** Of the launched command, or the first process attached to. Both are null if its end was not seen. */
  readonly exitCode: number | null;
  readonly signal: string | null;
  /** The recording goes on in the next file of a rotation. */
  readonly continued: boolean;
}

/** The lines of a log that were not understood. */
export interface UnreadLines {
  readonly count: number;
  /** The first one's file, its number from 1, and its beginning. */
  readonly file: string;
  readonly line: number;
  readonly text: string;
  /** A sentence that says all this. */
  readonly message: string;
}

/** What a log of strace's, or of `ptx trace`, has and lacks. */
export interface LogInfo {
  /**
   * What its times are: none, distances between lines (`-r`), times of day (`-t`), or times since the Unix epoch
   * (`-ttt`). Without any, `elapsed` is always 0. Only with the last does `time` have the date.
   */
  readonly times: LoggedTimes;
  /** Whether its calls have durations (`-T`). Where one has none, `duration` is NaN. */
  readonly durations: boolean;
  /** So far; complete once all events are read. */
  readonly unreadLines: UnreadLines | undefined;
}

/** The events of a recording, which can be read once. Reaching the end or leaving the loop closes it. */
export interface Recording extends AsyncIterable<TraceEvent>, AsyncDisposable {
  readonly header: RecordingHeader;
  /**
   * For a later file of a rotation: the processes that were alive when it began, with their directories and
   * descriptors. They are not among the events; give them to a tracker first.
   */
  readonly alreadyRunning: readonly SpawnEvent[];
  /** Known once all events are read, unless the recording was cut short. */
  readonly end: RecordingEnd | undefined;
  /** Only if it is a log. Its header then has what the lines tell, and its `version` is 0. */
  readonly log?: LogInfo | undefined;
  /** @internal What was selected when it was recorded. */
  readonly selection: wire.Selection.$Properties;
  /** @internal It was opened with a selection of its own. */
  readonly isFiltered: boolean;
  /** The same events, many at a time, which is faster. */
  batches(): AsyncIterable<TraceEvent[]>;
  close(): Promise<void>;
}

/** @internal A recording or a log, before any selection. */
export interface EventReader
  extends Pick<Recording, "header" | "alreadyRunning" | "end" | "log" | "selection" | "batches" | "close"> {
  readonly bytesRead: number;
}
