import { PtxError, type TraceEvent } from "@ptx/core";
import type { Recording } from "../sources/recording.js";
import { flatten } from "../trace/flatten.js";
import { FileTracker } from "../tracker/index.js";
import { Reader } from "./container/reader.js";
import { inputsOf, type RecordingSource } from "./container/source.js";
import { describeEnd, describeHeader, spawnsOf } from "./header.js";
import { compileSelection, type RecordingSelection } from "./selection.js";

export interface RecordingProgress {
  readonly bytes: number;
  /** Unknown for a pipe. */
  readonly totalBytes: number | undefined;
  /** Read so far, whether selected or not. */
  readonly events: number;
}

export interface OpenRecordingOptions extends RecordingSelection {
  /** Called for each batch that is read, so keep it cheap. */
  onProgress?: (progress: RecordingProgress) => void;
}

/** Reads the header. Damage further on is thrown by the iteration, after every intact event. */
export async function openRecording(source: RecordingSource, options: OpenRecordingOptions = {}): Promise<Recording> {
  const filter = compileSelection(options);
  const inputs = inputsOf(source);
  const totalBytes = inputs.reduce((sum, { file }) => sum + (file?.size ?? Number.NaN), 0) || undefined;
  const reader = new Reader(inputs);
  const unselected = reader.batches();
  const first = await unselected.next();
  const header = reader.header ?? {};
  let isSpent = false;

  function isSelected(event: TraceEvent): boolean {
    const isWanted = filter?.(event, files) ?? true;
    files?.follow(event);
    return isWanted;
  }

  async function close(): Promise<void> {
    isSpent = true;
    await unselected.return();
  }

  async function* batches(): AsyncGenerator<TraceEvent[], void> {
    if (isSpent) throw new PtxError("RECORDING_CLOSED", "a recording can be read once; open it again");
    isSpent = true;
    try {
      let events = 0;
      for (let next = first; !next.done; next = await unselected.next()) {
        events += next.value.length;
        options.onProgress?.({ bytes: reader.bytesRead, totalBytes, events });
        const selected = filter ? next.value.filter(isSelected) : next.value;
        if (selected.length > 0) yield selected;
      }
    } finally {
      await close();
    }
  }

  const recording: Recording = {
    header: describeHeader(header),
    alreadyRunning: spawnsOf(header),
    selection: header.selection ?? {},
    isFiltered: filter !== undefined,
    get end() {
      return reader.trailer && describeEnd(reader.trailer);
    },
    batches,
    close,
    [Symbol.asyncIterator]: () => flatten(batches()),
    [Symbol.asyncDispose]: close,
  };
  // This tracker sees every event, before the selection.
  const files = options.paths?.length ? new FileTracker({ ...recording, isFiltered: false }) : undefined;
  return recording;
}
