import { PtxError } from "@ptx/core";
import { RecordingError } from "../../recording/container/error.js";
import type { RecordingSource } from "../../recording/container/source.js";
import { type OpenRecordingOptions, openRecording } from "../../recording/recording.js";
import { compileSelection } from "../../recording/selection.js";
import type { TimelineData } from "./timeline-data.js";
import type { Report } from "./types.js";
import { withUnknowns } from "./unknowns.js";

export interface ReportOptions extends OpenRecordingOptions {
  /** The most rows that a table keeps. All tables together get about a kilobyte for each. Default: 25,000. */
  maxRows?: number;
  /** Also gather each thread's calls over time, for `formatReportHtml`. */
  timeline?: boolean;
}

const MAX_ROWS = 25_000;
const MAX_ROWS_ALLOWED = 10_000_000;

/** Beside the reports, so that they stay plain data. */
export const timelines = new WeakMap<Report, TimelineData>();

/** Reads a recording once and sums it up. Damage does not throw: the report is of the intact events, and says so. */
export async function reportRecording(source: RecordingSource, options: ReportOptions = {}): Promise<Report> {
  const { maxRows = MAX_ROWS, timeline = false, onProgress } = options;
  if (!Number.isInteger(maxRows) || maxRows < 1 || maxRows > MAX_ROWS_ALLOWED) {
    throw new PtxError("INVALID_OPTION", `maxRows must be a whole number from 1 to ${MAX_ROWS_ALLOWED}`);
  }
  const filter = compileSelection(options);
  const { ReportBuilder } = await import("./builder.js");
  // Selected here, not by the reader: a call that is left out may still have opened the file of one that is kept.
  const recording = await openRecording(source, { onProgress });
  const builder = new ReportBuilder(recording, { rowLimit: maxRows, timeline, filter });
  let damage: Report["damage"] = null;
  try {
    for await (const events of recording.batches()) {
      for (const event of events) builder.add(event);
    }
  } catch (error) {
    if (!(error instanceof RecordingError)) throw error;
    damage = { code: error.code, message: error.message, offset: error.offset };
  }
  const finished = builder.finish(damage);
  const report = recording.log ? withUnknowns(finished.report, recording.log) : finished.report;
  if (finished.timeline) timelines.set(report, finished.timeline);
  return report;
}
