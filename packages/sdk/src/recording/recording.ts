import { PtxError, type TraceEvent, warnOfMisspelt } from "@ptx/core";
import type { Recording } from "../sources/recording.js";
import { flatten } from "../trace/flatten.js";
import { SELECTION_OPTIONS, TRACE_OPTIONS } from "../trace/option-names.js";
import { FileTracker } from "../tracker/index.js";
import { inputsOf, type RecordingSource } from "./container/source.js";
import { openReader } from "./detection.js";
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

/**
 * Opens a recording, or the text that strace or `ptx trace` wrote, and reads the header. Damage further on is thrown by
 * the iteration, after every intact event.
 */
export async function openRecording(source: RecordingSource, options: OpenRecordingOptions = {}): Promise<Recording> {
  warnOfMisspelt(options, [...SELECTION_OPTIONS, "pids", "since", "until", "onProgress"], TRACE_OPTIONS);
  const filter = compileSelection(options);
  const inputs = inputsOf(source);
  const totalBytes = inputs.reduce((sum, { file }) => sum + (file?.size ?? Number.NaN), 0) || undefined;
  const reader = await openReader(inputs);
  let isSpent = false;

  function isSelected(event: TraceEvent): boolean {
    const isWanted = filter?.(event, files) ?? true;
    files?.follow(event);
    return isWanted;
  }

  async function close(): Promise<void> {
    isSpent = true;
    await reader.close();
  }

  async function* batches(): AsyncGenerator<TraceEvent[], void> {
    if (isSpent) throw new PtxError("RECORDING_CLOSED", "a recording can be read once; open it again");
    isSpent = true;
    try {
      let events = 0;
      for await (const batch of reader.batches()) {
        events += batch.length;
        options.onProgress?.({ bytes: reader.bytesRead, totalBytes, events });
        const selected = filter ? batch.filter(isSelected) : batch;
        if (selected.length > 0) yield selected;
      }
    } finally {
      await close();
    }
  }

  const recording: Recording = {
    header: reader.header,
    alreadyRunning: reader.alreadyRunning,
    log: reader.log,
    selection: reader.selection,
    isFiltered: filter !== undefined,
    get end() {
      return reader.end;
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
