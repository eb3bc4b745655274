export type { LogInfo, Recording, RecordingEnd, RecordingHeader, UnreadLines } from "../sources/recording.js";
export { RecordingError } from "./container/error.js";
export type { RecordingSource } from "./container/source.js";
export { type OpenRecordingOptions, openRecording, type RecordingProgress } from "./recording.js";
