import type { RecordingSource } from "../recording/container/source.js";
import { type OpenRecordingOptions, openRecording } from "../recording/recording.js";
import { compileSelection } from "../recording/selection.js";
import type { RecordingIndex } from "./types.js";

export type { EventQuery, IndexedEvent, IndexedProcess, IndexSearch, RecordingIndex } from "./types.js";

/** Resolves once the header is read. The rest is read in the background, and can be searched as it comes. */
export async function indexRecording(
  source: RecordingSource,
  options: OpenRecordingOptions = {},
): Promise<RecordingIndex> {
  const filter = compileSelection(options);
  const { GrowingIndex } = await import("./growing-index.js");
  // Selected by the index, not by the reader: a call that is left out may still have opened the file of one that is kept.
  return new GrowingIndex(await openRecording(source, { onProgress: options.onProgress }), filter);
}
