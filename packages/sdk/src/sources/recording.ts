import type { SpawnEvent, TraceEvent, wire } from "@ptx/core";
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
  /** @internal What was selected when it was recorded. */
  readonly selection: wire.Selection.$Properties;
  /** @internal It was opened with a selection of its own. */
  readonly isFiltered: boolean;
  /** The same events, many at a time, which is faster. */
  batches(): AsyncIterable<TraceEvent[]>;
  close(): Promise<void>;
}
