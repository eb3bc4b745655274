// The rows of the timeline: each process with its main thread, then its other threads, then its children.
import { showProcess } from "../../src/analysis/present/tables.js";
import {
  BUSY,
  CALLS,
  type Category,
  ERROR,
  FAILED,
  type Lane,
  LENGTH,
  type PageData,
  SPAN_FIELDS,
  START,
  SUBJECT,
  SYSCALL,
  type TimelineData,
} from "../../src/analysis/report/timeline-data.js";
import type { ReportedProcess } from "../../src/analysis/report/types.js";
import type { Query } from "../query.js";

export interface Span {
  readonly start: number;
  readonly end: number;
  readonly calls: number;
  readonly failed: number;
  readonly busy: number;
  readonly name: string;
  readonly category: Category;
  readonly error: string;
  readonly subject: string;
  /** False while a search is on that it does not match. */
  isLit: boolean;
}

export interface Row {
  /** Among all rows. */
  readonly index: number;
  readonly process: ReportedProcess;
  readonly tid: number;
  readonly isThread: boolean;
  readonly depth: number;
  readonly parent: Row | undefined;
  readonly start: number;
  readonly end: number;
  /** By start. They do not overlap, since a thread makes one call at a time. */
  readonly spans: Span[];
  hasChildren: boolean;
  isFolded: boolean;
  isMatch: boolean;
}

function spansOf({ spans }: Lane, { syscalls, texts }: TimelineData): Span[] {
  let start = 0;
  return Array.from({ length: spans.length / SPAN_FIELDS }, (_, index) => {
    const field = (offset: number): number => spans[index * SPAN_FIELDS + offset] ?? 0;
    const { name = "", category = "other" } = syscalls[field(SYSCALL)] ?? {};
    start += field(START);
    return {
      start,
      end: start + field(LENGTH),
      calls: field(CALLS),
      failed: field(FAILED),
      busy: field(CALLS) === 1 ? field(LENGTH) : field(BUSY),
      name,
      category,
      error: texts[field(ERROR)] ?? "",
      subject: texts[field(SUBJECT)] ?? "",
      isLit: true,
    };
  });
}

export function rowsOf({ report, timeline }: PageData): Row[] {
  const lanesByProcess = report.processes.map((): Lane[] => []);
  for (const lane of timeline?.lanes ?? []) lanesByProcess[lane.process]?.push(lane);
  const rows: Row[] = [];
  const lineage: Row[] = [];

  function add(process: ReportedProcess, lane: Lane | undefined, parent: Row | undefined, isThread: boolean): Row {
    const { start, end } = isThread && lane ? lane : process;
    const row: Row = {
      index: rows.length,
      process,
      tid: lane?.tid ?? process.pid,
      isThread,
      depth: parent ? parent.depth + 1 : 0,
      parent,
      start: Math.max(start, report.totals.start),
      end: Math.min(end ?? process.end ?? report.totals.end, report.totals.end),
      spans: lane && timeline ? spansOf(lane, timeline) : [],
      hasChildren: false,
      isFolded: false,
      isMatch: true,
    };
    if (parent) parent.hasChildren = true;
    rows.push(row);
    return row;
  }

  for (const [index, process] of report.processes.entries()) {
    const lanes = lanesByProcess[index] ?? [];
    const main = lanes.find((lane) => lane.tid === process.pid);
    const row = add(process, main, lineage[process.depth - 1], false);
    lineage[process.depth] = row;
    for (const lane of lanes) if (lane !== main) add(process, lane, row, true);
  }
  return rows;
}

/** A row stays if it, one of its calls, or a descendant matches. */
export function applySearch(rows: readonly Row[], query: Query): void {
  const masks = new Map<string, number>();
  function maskOf(text: string): number {
    const mask = masks.get(text) ?? query.mask(text.toLowerCase());
    masks.set(text, mask);
    return mask;
  }
  for (const row of rows) {
    const own = query.isEmpty
      ? 0
      : query.mask(`${row.process.pid} ${row.tid} ${showProcess(row.process)}`.toLowerCase());
    row.isMatch = own === query.all;
    for (const span of row.spans) {
      span.isLit =
        own === query.all || (own | maskOf(span.name) | maskOf(span.error) | maskOf(span.subject)) === query.all;
      row.isMatch ||= span.isLit;
    }
    if (!row.isMatch) continue;
    for (let above = row.parent; above && !above.isMatch; above = above.parent) above.isMatch = true;
  }
}

export function visibleRows(rows: readonly Row[]): Row[] {
  let foldedAt = Number.POSITIVE_INFINITY;
  return rows.filter((row) => {
    if (row.depth > foldedAt) return false;
    foldedAt = row.isFolded ? row.depth : Number.POSITIVE_INFINITY;
    return row.isMatch;
  });
}

/** The index of the first span that ends at or after `time`. */
export function firstSpanFrom(spans: readonly Span[], time: number): number {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((spans[middle] as Span).end < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The span at `time`, or the nearest within `slack`. */
export function spanAt({ spans }: Row, time: number, slack: number): Span | undefined {
  const next = firstSpanFrom(spans, time);
  const distance = (span: Span): number => Math.max(span.start - time, time - span.end, 0);
  const near = spans.slice(Math.max(next - 1, 0), next + 1).filter((span) => distance(span) <= slack);
  return near.sort((a, b) => distance(a) - distance(b))[0];
}
