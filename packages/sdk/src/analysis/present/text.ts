import { PtxError } from "@ptx/core";
import { printable, showCount, showDuration } from "../../format/amounts.js";
import type { Report, ReportedCall, ReportedProcess } from "../report/types.js";
import { explanationLines } from "./explanation.js";
import { type Column, hasFailed, showCircumstances, showTitle, showTotals, type Table, tablesOf } from "./tables.js";

export interface ReportTextOptions {
  /** The most rows printed of each table. With `Infinity`, long commands are printed whole too. Default: 40. */
  top?: number;
  /** Colour with ANSI escapes. */
  color?: boolean;
}

const TOP = 40;
const LONGEST_COMMAND = 160;
const FOLDERS_SHOWN = 3;
const DEEPEST_INDENT = 24;
/** Otherwise calls that wait would be all that is seen. */
const SLOWEST_OF_EACH = 2;
const SLOWEST_SHOWN = 20;

type Paint = (code: number, text: string) => string;
const [BOLD, DIM, RED, YELLOW] = [1, 2, 31, 33];

/** The report as lines of text. What was traced cannot steer a terminal. */
export function formatReport(report: Report, { top = TOP, color = false }: ReportTextOptions = {}): string {
  if (!(top >= 1) || top !== Math.floor(top)) throw new PtxError("INVALID_OPTION", "top must be a whole number from 1");
  const paint: Paint = (code, text) => (color ? `\x1b[${code}m${text}\x1b[0m` : text);
  const { p50, p90, p99, max } = report.totals.latency;
  const latencies = Object.entries({ p50, p90, p99, max }).map(([name, value]) => `${name} ${showDuration(value)}`);
  const heading = [
    paint(BOLD, showTitle(report)),
    showCircumstances(report).join(", "),
    showTotals(report),
    `Latency of a call: ${Number.isNaN(max) ? "unknown" : latencies.join(", ")}`,
    ...report.notes.map((note) => paint(YELLOW, `Note: ${printable(note)}`)),
  ];
  const isBrief = Number.isFinite(top);
  const sections = tablesOf(report, { folds: isBrief, mostFolders: FOLDERS_SHOWN }).map((table) => {
    if (table.id !== "harmless" || !isBrief || table.rows.length === 0)
      return showTable(table, shorten(table, top, report), paint);
    return `${paint(BOLD, table.title)}: ${showCount(table.rows.length)}, found elsewhere or routine (--all prints them)`;
  });
  const why = report.explanation ? [explanationLines({ ...report.explanation, notes: [] }).join("\n")] : [];
  return `${[...why, heading.join("\n"), ...sections].join("\n\n")}\n`;
}

function shorten(table: Table, top: number, report: Report): Table {
  if (table.id === "processes") return asTree(table, notableProcesses(report, top), Number.isFinite(top));
  if (table.id !== "slowest" || !Number.isFinite(top)) return { ...table, rows: table.rows.slice(0, top) };
  return { ...table, rows: variedCalls(report.slowestCalls).slice(0, top === TOP ? SLOWEST_SHOWN : top) };
}

function variedCalls(calls: readonly ReportedCall[]): ReportedCall[] {
  const counts = new Map<string, number>();
  return calls.filter(({ name }) => {
    const earlier = counts.get(name) ?? 0;
    counts.set(name, earlier + 1);
    return earlier < SLOWEST_OF_EACH;
  });
}

/** Those that failed and then those that took longest, each with its ancestors, in the order of the tree. */
function notableProcesses({ processes, totals }: Report, top: number): readonly ReportedProcess[] {
  if (processes.length <= top) return processes;
  const lineage: ReportedProcess[] = [];
  const parents = new Map<ReportedProcess, ReportedProcess | undefined>();
  for (const process of processes) {
    lineage[process.depth] = process;
    parents.set(process, lineage[process.depth - 1]);
  }
  const length = ({ start, end }: ReportedProcess): number => (end ?? totals.end) - start;
  const ranked = processes.toSorted((a, b) => Number(hasFailed(b)) - Number(hasFailed(a)) || length(b) - length(a));
  const chosen = new Set<ReportedProcess>();
  for (const process of ranked) {
    if (chosen.size === top) break;
    const needed: ReportedProcess[] = [];
    for (let next: typeof process | undefined = process; next && !chosen.has(next); next = parents.get(next)) {
      needed.push(next);
    }
    for (const next of needed.reverse().slice(0, top - chosen.size)) chosen.add(next);
  }
  return processes.filter((process) => chosen.has(process));
}

/** Draws branches before the last column. */
function asTree(table: Table, rows: readonly ReportedProcess[], cutsCommands: boolean): Table {
  const branches = new Map<unknown, string>();
  const goesOn: boolean[] = [];
  for (const row of rows.toReversed()) {
    const depth = Math.min(row.depth, DEEPEST_INDENT);
    const trunk = Array.from({ length: depth - 1 }, (_, level) => {
      return goesOn[level + 1] ? "│  " : "   ";
    });
    branches.set(row, row.depth === 0 ? "" : `${trunk.join("")}${goesOn[depth] ? "├─ " : "└─ "}`);
    goesOn.length = depth;
    goesOn[depth] = true;
  }
  const columns = table.columns.map((column): Column<unknown> => {
    if (!column.isWide) return column;
    const text = (row: unknown): string => {
      const command = column.text(row);
      const isCut = cutsCommands && command.length > LONGEST_COMMAND;
      return branches.get(row) + (isCut ? `${command.slice(0, LONGEST_COMMAND)} ...` : command);
    };
    return { ...column, text };
  });
  return { ...table, rows, columns };
}

function showTable(whole: Table, shown: Table, paint: Paint): string {
  if (whole.rows.length === 0) return `${paint(BOLD, whole.title)}: none`;
  const firstWide = shown.columns.findIndex((column) => column.isWide);
  const columns = shown.columns.slice(0, firstWide + 1);
  const further = shown.columns.slice(firstWide + 1);
  const cells = shown.rows.map((row) => columns.map((column) => column.text(row)));
  const widths = columns.map(({ title }, index) => {
    return cells.reduce((width, texts) => Math.max(width, texts[index]?.length ?? 0), title.length);
  });
  const line = (texts: readonly string[]): string => {
    const padded = texts.map((text, index) => {
      if (index === firstWide) return text;
      return columns[index]?.value ? text.padStart(widths[index] ?? 0) : text.padEnd(widths[index] ?? 0);
    });
    return `  ${padded.join("  ")}`.trimEnd();
  };
  const lines = [`${paint(BOLD, whole.title)} (${showCount(whole.rows.length)})`];
  lines.push(paint(DIM, line(columns.map(({ title }) => title.toUpperCase()))));
  for (const [index, row] of shown.rows.entries()) {
    const text = line(cells[index] ?? []);
    lines.push(shown.isAlarming?.(row) ? paint(RED, text) : text);
    for (const column of further) {
      const detail = column.text(row);
      if (detail) lines.push(paint(DIM, line(["", `${column.title.toLowerCase()}: ${detail}`])));
    }
  }
  const left = whole.rows.length - shown.rows.length;
  if (left > 0) lines.push(paint(DIM, `  ... and ${showCount(left)} more (--all prints them)`));
  return lines.join("\n");
}
