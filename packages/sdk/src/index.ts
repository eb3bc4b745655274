export * from "./analysis/index.js";
export * from "./browse/index.js";
export * from "./debug/index.js";
export { type ExportOptions, exportRecording } from "./export/index.js";
export * from "./format/index.js";
export * from "./recording/index.js";
export * from "./trace/index.js";
