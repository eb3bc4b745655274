export { type ExportOptions, exportRecording } from "../export/index.js";
export type { RecordingSource } from "./container/source.js";
export { RecordingError } from "./error.js";
export type { RecordingEnd, RecordingHeader } from "./header.js";
export { type OpenRecordingOptions, openRecording, type Recording, type RecordingProgress } from "./recording.js";
