export { FileTracker } from "../tracker/index.js";
export type { NamedPath, OpenFile, SocketInfo, ThreadId } from "../tracker/types.js";
export { formatReportHtml } from "./present/html.js";
export { formatReportJson } from "./present/json.js";
export { formatReport, type ReportTextOptions } from "./present/text.js";
export { type ReportOptions, reportRecording } from "./report/index.js";
export type { Report } from "./report/types.js";
