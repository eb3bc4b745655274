import type { RecordingSource } from "../../recording/container/source.js";
import { type OpenRecordingOptions, openRecording } from "../../recording/recording.js";
import type { RecordingDiff } from "./types.js";

export interface DiffOptions extends Pick<OpenRecordingOptions, "onProgress"> {
  /** Also list large changes in the number of calls and in time. */
  counts?: boolean;
}

/** Lists how two recorded runs differ. A damaged recording throws, since all that it lacks would seem to differ. */
export async function diffRecordings(
  a: RecordingSource,
  b: RecordingSource,
  { counts = false, onProgress }: DiffOptions = {},
): Promise<RecordingDiff> {
  const { compare, profileOf } = await import("./comparison.js");
  const first = await profileOf(await openRecording(a, { onProgress }));
  return compare(first, await profileOf(await openRecording(b, { onProgress })), counts);
}
