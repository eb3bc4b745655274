import type { Event, TraceEvent } from "@ptx/core";
import { subjectOf } from "../recording/files.js";
import type { RecordingHeader } from "../sources/recording.js";
import type { FileTracker } from "../tracker/index.js";
import type { Program } from "./programs.js";

/** The flat schema, which docs/export.md describes. A `label` is text with few distinct values. */
export const COLUMNS = {
  host: "label",
  recording_start: "timestamp",
  time: "rising timestamp",
  elapsed_ns: "rising int64",
  pid: "int32",
  tid: "int32",
  executable: "label",
  type: "label",
  name: "label",
  fd: "int32",
  path: "label",
  result: "int64",
  error: "label",
  status: "label",
  duration_ns: "int64",
  details: "text",
} as const;

export type ColumnType = (typeof COLUMNS)[keyof typeof COLUMNS];
type ValueOf<Type> = Type extends "int32" ? number : Type extends "label" | "text" ? string : bigint;
export type Row = { [Name in keyof typeof COLUMNS]: ValueOf<(typeof COLUMNS)[Name]> | undefined };

export function rowOf(
  event: TraceEvent,
  header: RecordingHeader,
  program: Program | undefined,
  files: FileTracker,
): Row {
  const call = event.type === "syscall" || event.type === "blocked" ? event : undefined;
  const ended = event.type === "syscall" ? event : undefined;
  const subject = call && subjectOf(call, files);
  const result = ended?.result;
  const { times = "unix" } = (event as unknown as Event).context;
  return {
    host: header.host || undefined,
    recording_start: times === "unix" ? header.startTime : undefined,
    time: times === "unix" ? event.time : undefined,
    elapsed_ns: times === "none" ? undefined : BigInt(event.elapsed),
    pid: event.pid | 0 || undefined,
    tid: event.tid | 0 || undefined,
    executable: program?.executable,
    type: event.type,
    name: call?.name ?? (event.type === "signal" || event.type === "stop" ? event.signal : undefined),
    fd: subject?.fd,
    path: subject?.path,
    result: result === undefined ? undefined : BigInt(result),
    error: ended?.error,
    status: ended?.status,
    duration_ns: ended && result !== undefined && ended.duration >= 0 ? BigInt(ended.duration) : undefined,
    details: detailsOf(event),
  };
}

/** The event's JSON, less the fields that a column holds already. */
function detailsOf(event: TraceEvent): string {
  const json = event.toJSON();
  // JSON leaves out what is undefined, and this is much quicker than deleting or copying.
  json.type = json.pid = json.tid = json.time = json.elapsed = json.name = undefined;
  json.result = json.error = json.status = json.duration = undefined;
  return JSON.stringify(json);
}
