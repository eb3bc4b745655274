import type { LogInfo } from "../../sources/recording.js";
import type { Percentiles, Report } from "./types.js";

const UNKNOWN = Number.NaN;
const NO_PERCENTILES: Percentiles = { p50: UNKNOWN, p90: UNKNOWN, p99: UNKNOWN, max: UNKNOWN };

/** The same report, where what the log does not tell is NaN in place of zero. JSON writes that as null. */
export function withUnknowns(report: Report, { times, durations }: LogInfo): Report {
  const { recording, totals, processes, latency } = report;
  const span = times === "none" ? { start: UNKNOWN, end: UNKNOWN } : {};
  return {
    ...report,
    recording: { ...recording, startTime: times === "unix" ? recording.startTime : "", log: { times, durations } },
    totals: { ...totals, ...span, latency: durations ? totals.latency : NO_PERCENTILES },
    processes: processes.map((row) => ({ ...row, ...span, callTime: durations ? row.callTime : UNKNOWN })),
    slowestCalls: report.slowestCalls.map((row) => (times === "none" ? { ...row, start: UNKNOWN } : row)),
    latency: durations
      ? latency
      : latency.map((row) => ({ ...row, total: UNKNOWN, ...NO_PERCENTILES })).sort((a, b) => b.calls - a.calls),
  };
}
