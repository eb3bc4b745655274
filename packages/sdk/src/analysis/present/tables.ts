// The report's tables, described once for the text and for the page.

import { counted, printable, showBytes, showCommand, showCount, showDuration, showTime } from "../../format/amounts.js";
import type {
  Report,
  ReportedCall,
  ReportedChange,
  ReportedEndpoint,
  ReportedFailure,
  ReportedFile,
  ReportedLatency,
  ReportedLink,
  ReportedPath,
  ReportedProcess,
  ReportedUsers,
} from "../report/types.js";
import { foldSearches, type Search } from "./searches.js";

export interface Column<Row> {
  readonly title: string;
  /** Safe to print. */
  text(row: Row): string;
  /** For a column of numbers, which is aligned to the right. */
  value?(row: Row): number;
  /** It holds an amount, which nobody searches for. */
  readonly isMeasure?: boolean;
  /** It holds what was traced, and may be of any length. */
  readonly isWide?: boolean;
}

export interface Table<Row = unknown> {
  readonly id: string;
  readonly title: string;
  readonly rows: readonly Row[];
  readonly columns: readonly Column<Row>[];
  /** Whether the row is bad news. */
  isAlarming?(row: Row): boolean;
  /** For rows that form a tree. */
  depth?(row: Row): number;
  place?(row: Row): Place;
}

/** Where a row is in the timeline. */
export interface Place {
  readonly pid: number;
  readonly tid?: number;
  readonly start?: number;
  readonly end?: number;
}

/** How searches through many folders are shown. */
export interface Folding {
  readonly folds?: boolean;
  readonly mostFolders?: number;
}

function amount<Row>(title: string, value: (row: Row) => number, show = showCount): Column<Row> {
  return { title, value, text: (row) => show(value(row)), isMeasure: show !== plain };
}

const unlessZero = (show: (value: number) => string) => (value: number) => (value === 0 ? "" : show(value));
/** An id of 0 is one that a log does not tell. */
const plain = (value: number): string => `${value || "?"}`;
const table = <Row>(described: Table<Row>): Table => described as Table;

/** The report keeps one more, which shows that there are more. */
const PROGRAMS_SHOWN = 4;
const programs: Column<ReportedUsers> = {
  title: "By",
  text: (row) => printable(row.programs.map((name, index) => (index < PROGRAMS_SHOWN ? name : "...")).join(", ")),
};
const firstUser = ({ pid }: ReportedUsers): Place => ({ pid });

export function showStatus({ exitCode, signal }: Pick<ReportedProcess, "exitCode" | "signal">): string {
  return signal ?? (exitCode === null ? "running" : `exit ${exitCode}`);
}

export const hasFailed = ({ exitCode, signal }: Pick<ReportedProcess, "exitCode" | "signal">): boolean =>
  Boolean(exitCode || signal);

export function showProcess({ command, commandTruncated, forked, executable }: ReportedProcess): string {
  const words = showCommand(command) || printable(executable) || "?";
  return `${forked ? "(fork) " : ""}${words}${commandTruncated ? " ..." : ""}`;
}

export function showTitle({ recording }: Report): string {
  return showCommand(recording.command) || `process ${recording.attachedPids.join(", ") || "unknown"}`;
}

/** Where and when it was recorded, and how it ended. */
export function showCircumstances({ recording }: Report): string[] {
  const { host, kernel, startTime, exitCode, signal } = recording;
  const began = startTime && new Date(Number(startTime) / 1e6).toISOString().replace(/T(.{8}).*/, " $1 UTC");
  const ending = exitCode === null && signal === null ? "end not seen" : showStatus(recording);
  return [began, host, kernel && `Linux ${kernel}`, ending].filter(Boolean).map(printable);
}

function showPath(row: ReportedPath & Partial<ReportedFile & ReportedLink & ReportedChange>): string {
  const remarks = [
    row.executed && "executed",
    row.removed && "removed",
    row.from && `from ${printable(row.from)}`,
    row.realPath && row.realPath !== row.path && `really ${printable(row.realPath)}`,
    !row.path.startsWith("/") && "directory not known",
  ];
  const remark = remarks.filter(Boolean).join(", ");
  const target = row.target === undefined ? "" : ` -> ${printable(row.target)}`;
  return `${printable(row.path)}${target}${remark && `  (${remark})`}`;
}

function processTable({ processes, totals, recording }: Report): Table {
  const life = [
    amount<ReportedProcess>("Start", (row) => row.start, showTime),
    amount<ReportedProcess>("Duration", (row) => (row.end ?? totals.end) - row.start, showDuration),
  ];
  return table<ReportedProcess>({
    id: "processes",
    title: "Processes",
    rows: processes,
    columns: [
      amount("PID", (row) => row.pid, plain),
      ...(recording.log?.times === "none" ? [] : life),
      amount("Threads", (row) => row.threads),
      amount("Calls", (row) => row.calls),
      amount("Failed", (row) => row.failedCalls, unlessZero(showCount)),
      { title: "Status", text: showStatus },
      { title: "Command", text: showProcess, isWide: true },
    ],
    isAlarming: hasFailed,
    depth: (row) => row.depth,
    place: ({ pid, start, end }) => ({ pid, start, end: end ?? totals.end }),
  });
}

function showSearch(row: Search, mostFolders: number): string {
  const { folders, search = "failed" } = row;
  const shown = [...folders.slice(0, mostFolders), ...(folders.length > mostFolders ? ["..."] : [])];
  const name =
    folders.length > 0 ? printable(`${row.path}  (in ${folders.length} folders: ${shown.join(", ")})`) : showPath(row);
  return name + { failed: "", succeeded: "  (found elsewhere)", routine: "  (routine)" }[search];
}

function fileTables({ files }: Report, { folds = true, mostFolders = Number.POSITIVE_INFINITY }: Folding): Table[] {
  const path: Column<ReportedPath> = { title: "Path", text: showPath, isWide: true };
  const count = (title: string): Column<ReportedPath> => amount(title, (row) => row.count, unlessZero(showCount));
  const bytes = amount<ReportedFile>("Bytes", (row) => row.bytes, unlessZero(showBytes));
  const columns = [count("Opens"), bytes, programs, path];
  const uses = [count("Times"), programs, path];
  const place = firstUser;
  const searchTable = (id: string, title: string, has: (search: Search["search"]) => boolean): Table => {
    const misses = files.missing.filter(({ search = "failed" }) => has(search));
    const rows = folds ? foldSearches(misses) : misses.map((miss) => ({ ...miss, folders: [] }));
    const sought: Column<Search> = { ...path, text: (row) => showSearch(row, mostFolders) };
    return table<Search>({ id, title, rows, columns: [count("Tries"), programs, sought], place });
  };
  return [
    table<ReportedFile>({ id: "read", title: "Files read", rows: files.read, columns, place }),
    table<ReportedFile>({ id: "written", title: "Files written", rows: files.written, columns, place }),
    table<ReportedChange>({
      id: "changed",
      title: "Other changes",
      rows: files.changed,
      columns: [{ title: "Change", text: (row) => row.changes.join(", ") }, programs, path],
      place,
    }),
    table<ReportedPath>({ id: "inspected", title: "Only looked at", rows: files.inspected, columns: uses, place }),
    table<ReportedLink>({ id: "links", title: "Links followed", rows: files.links, columns: uses, place }),
    table<ReportedPath>({
      id: "listed",
      title: "Directories listed",
      rows: files.listed,
      columns: uses,
      place,
    }),
    searchTable("missing", "Never found", (search) => search === "failed"),
    searchTable("harmless", "Harmless misses", (search) => search !== "failed"),
  ];
}

function showCounts(counts: readonly (readonly [string, number])[]): string {
  return counts.map(([name, count]) => `${printable(name)}${count > 1 ? ` ×${showCount(count)}` : ""}`).join(", ");
}

function networkTable({ network }: Report): Table {
  return table<ReportedEndpoint>({
    id: "network",
    title: "Network",
    rows: network,
    columns: [
      { title: "Direction", text: (row) => row.direction },
      { title: "Protocol", text: (row) => row.protocol },
      amount("Connections", (row) => row.connections, unlessZero(showCount)),
      amount("Sent", (row) => row.bytesSent, unlessZero(showBytes)),
      amount("Received", (row) => row.bytesReceived, unlessZero(showBytes)),
      programs,
      { title: "Errors", text: (row) => showCounts(Object.entries(row.errors)) },
      { title: "Address", text: (row) => printable(row.address), isWide: true },
    ],
    isAlarming: (row) => Object.keys(row.errors).length > 0,
    place: firstUser,
  });
}

function failureTable({ failures }: Report): Table {
  return table<ReportedFailure>({
    id: "failures",
    title: "Failures",
    rows: failures,
    columns: [
      amount("Count", (row) => row.count),
      { title: "Error", text: (row) => row.error },
      { title: "Meaning", text: (row) => row.message },
      { title: "Syscalls", text: (row) => showCounts(row.syscalls.map((s) => [s.name, s.count])), isWide: true },
      { title: "Examples", text: (row) => showCounts(row.examples.map((e) => [e.subject, e.count])), isWide: true },
    ],
  });
}

function slowestTable({ slowestCalls }: Report): Table {
  return table<ReportedCall>({
    id: "slowest",
    title: "Slowest calls",
    rows: slowestCalls,
    columns: [
      amount("Duration", (row) => row.duration, showDuration),
      amount("Start", (row) => row.start, showTime),
      amount("TID", (row) => row.tid, plain),
      { title: "By", text: (row) => printable(row.program) },
      {
        title: "Call",
        text: ({ text, subject }) => printable(subject && !text.includes(subject) ? `${text}  (${subject})` : text),
        isWide: true,
      },
    ],
    place: ({ pid, tid, start, duration }) => ({ pid, tid, start, end: start + duration }),
  });
}

function latencyTable({ latency, recording }: Report): Table {
  const times = [
    amount<ReportedLatency>("Total", (row) => row.total, unlessZero(showDuration)),
    amount<ReportedLatency>("p50", (row) => row.p50, unlessZero(showDuration)),
    amount<ReportedLatency>("p90", (row) => row.p90, unlessZero(showDuration)),
    amount<ReportedLatency>("p99", (row) => row.p99, unlessZero(showDuration)),
    amount<ReportedLatency>("Max", (row) => row.max, unlessZero(showDuration)),
  ];
  const hasDurations = recording.log?.durations ?? true;
  return table<ReportedLatency>({
    id: "latency",
    title: hasDurations ? "Latency" : "Calls",
    rows: latency,
    columns: [
      amount("Calls", (row) => row.calls),
      amount("Failed", (row) => row.failedCalls, unlessZero(showCount)),
      ...(hasDurations ? times : []),
      { title: "Syscall", text: (row) => row.name, isWide: true },
    ],
  });
}

export function tablesOf(report: Report, folding: Folding = {}): Table[] {
  const timed = report.recording.log?.durations === false ? [] : [slowestTable];
  const others = [networkTable, failureTable, ...timed, latencyTable].map((make) => make(report));
  return [processTable(report), ...fileTables(report, folding), ...others];
}

export function showTotals({ totals, recording }: Report): string {
  const who = `${counted(totals.processes, "process", "processes")} (${counted(totals.threads, "thread")})`;
  const calls = `${counted(totals.calls, "call")}, of which ${showCount(totals.failedCalls)} failed`;
  return `${calls}, by ${who}${recording.log?.times === "none" ? "" : ` in ${showDuration(totals.end - totals.start)}`}`;
}
