// Draws the state as one string for each row of the terminal.
import type { IndexedEvent, IndexedProcess } from "@ptx/sdk";
import { fit, wrap } from "./cells.js";
import type { Sheet, ViewState } from "./state.js";
import type { Size } from "./terminal.js";

const [BOLD, FAINT, UNDERLINED, REVERSED, RED, YELLOW] = [1, 2, 4, 7, 31, 33];
const TREE_FROM_COLUMNS = 80;
const TIME_FROM_COLUMNS = 70;
const DEEPEST_INDENT = 8;
const HINTS = "q quit  ? help  / search  f failure  c e p filter  d descriptor  Enter details";
const TREE_HINTS = "Enter this process  + with descendants  Tab back  q quit";
const SHEET_HINTS = "Up Down scroll  Esc back";

function paint(codes: readonly (number | false)[], text: string): string {
  const used = codes.filter((code) => code !== false && !(code >= RED && process.env.NO_COLOR));
  return used.length > 0 ? `\x1b[${used.join(";")}m${text}\x1b[0m` : text;
}

const count = (number: number): string => `${number}`.replace(/\B(?=(\d{3})+$)/g, ",");

/** The rows between the title and the last line. */
export const bodyRows = ({ rows }: Size): number => Math.max(1, rows - 2);

export const hasRoomForTree = ({ columns }: Size): boolean => columns >= TREE_FROM_COLUMNS;

function treeColumns({ showsTree, treeCursor }: ViewState, size: Size): number {
  const isShown = treeCursor !== undefined || (showsTree ?? hasRoomForTree(size));
  return isShown ? Math.min(44, Math.floor(size.columns * 0.27)) : 0;
}

function processLine({ pid, depth, title, exitCode, signal }: IndexedProcess, columns: number): string {
  const ending = signal ? ` ${signal}` : exitCode ? ` =${exitCode}` : "";
  const indent = " ".repeat(Math.min(depth, DEEPEST_INDENT, columns >> 2));
  return fit(fit(`${indent}${pid || "?"} ${title.replace(/^\/\S*\//, "")}`, columns - ending.length) + ending, columns);
}

function treeLines(state: ViewState, columns: number, height: number): string[] {
  const { processes, treeCursor, listing, filters } = state;
  const currentPid = listing.current?.pid;
  const marked = treeCursor ?? processes.findIndex(({ pid }) => pid === currentPid) + 1;
  const top = Math.max(0, Math.min(marked - (height >> 1), processes.length + 1 - height));
  const chosen = new Set(filters.get("process")?.query.pids);
  return Array.from({ length: height }, (_, line) => {
    const row = top + line;
    const process = processes[row - 1];
    const text = process ? processLine(process, columns) : fit(row === 0 ? "All processes" : "", columns);
    const hasFailed = Boolean(process?.exitCode || process?.signal);
    const isChosen = process ? chosen.has(process.pid) : row === 0 && chosen.size === 0;
    return paint(
      [row === treeCursor && REVERSED, row === marked && BOLD, isChosen && UNDERLINED, hasFailed && RED],
      text,
    );
  });
}

/** The middle of a long call goes, as its result matters more. */
function shortened(text: string, columns: number, shift: number): string {
  if (shift > 0 || text.length <= columns) return fit(text.slice(shift), columns);
  const close = text.lastIndexOf(") = ");
  const result = close === -1 ? "" : text.slice(close);
  const brief = result.length > columns / 3 ? result.replace(/ \(.*/, "") : result;
  const head = text.slice(0, text.length - result.length);
  const tail = brief.slice(0, columns >> 1);
  if (head.length + tail.length <= columns) return fit(head + tail, columns);
  return fit(`${head.slice(0, Math.max(0, columns - tail.length - 3))}...${tail}`, columns);
}

function callLines(state: ViewState, columns: number, height: number): string[] {
  const { listing, index, treeCursor, shift, sought } = state;
  const { rows } = listing.window(height);
  const hasTimes = index.log?.times !== "none" && columns >= TIME_FROM_COLUMNS;
  const stamp = ({ elapsed }: IndexedEvent): string => (hasTimes ? `${(elapsed / 1e9).toFixed(6)} ` : "");
  const idColumns = Math.max(1, ...rows.map(({ tid }) => `${tid}`.length));
  const timeColumns = Math.max(0, ...rows.map((event) => stamp(event).length));
  const lines = rows.map((event) => {
    const isCurrent = event === listing.current;
    const lead = `${isCurrent ? ">" : " "}${`${event.tid || "?"}`.padStart(idColumns)} ${stamp(event).padStart(timeColumns)}`;
    const prefix = lead.slice(0, columns);
    const text = shortened(event.text, columns - prefix.length, shift);
    const codes = [isCurrent && treeCursor === undefined && REVERSED, event.failed ? RED : event.name === "" && YELLOW];
    const at = sought ? text.toLowerCase().indexOf(sought.toLowerCase()) : -1;
    const parts =
      at === -1 ? [text] : [text.slice(0, at), text.slice(at, at + sought.length), text.slice(at + sought.length)];
    const painted = parts.map((part, place) => paint([...codes, place === 1 && BOLD, place === 1 && UNDERLINED], part));
    return paint(isCurrent ? codes : [FAINT], prefix) + painted.join("");
  });
  const isSettled = index.isComplete && !listing.lacks(1);
  if (rows.length === 0)
    lines.push(
      fit(isSettled ? ` No event${state.filters.size > 0 ? " passes the filters" : "s"}.` : " Reading...", columns),
    );
  return lines;
}

const layouts = new WeakMap<Sheet, { columns: number; lines: (readonly [string, string])[] }>();

/** A buffer of megabytes is wrapped once for each width. */
function layOut(sheet: Sheet, columns: number): (readonly [label: string, text: string])[] {
  const known = layouts.get(sheet);
  if (known?.columns === columns) return known.lines;
  const labelColumns = Math.min(
    sheet.items.reduce((most, [label]) => Math.max(most, label.length), 0) + 3,
    columns >> 1,
  );
  const lines = sheet.items.flatMap(([label, text]) =>
    wrap(text, columns - labelColumns).map(
      (line, index) => [fit(index === 0 ? ` ${label}` : "", labelColumns), line] as const,
    ),
  );
  layouts.set(sheet, { columns, lines });
  return lines;
}

function sheetLines(sheet: Sheet, columns: number, height: number): string[] {
  const lines = layOut(sheet, columns);
  sheet.top = Math.max(0, Math.min(sheet.top, lines.length - height));
  const shown = lines.slice(sheet.top, sheet.top + height);
  return shown.map(([label, text]) => paint([BOLD], label) + fit(text, columns - label.length));
}

function titleLine({ index, listing, filters, sheet, title, share }: ViewState, columns: number): string {
  const reading = index.isComplete ? "" : share === undefined ? ", reading" : `, read ${Math.floor(share * 100)}%`;
  const place = ` ${count((listing.current?.position ?? -1) + 1)} of ${count(index.size)}${reading} `;
  const labels = [...filters.values()].map(({ label }) => `[${label}] `).join("");
  return paint([REVERSED], fit(fit(` ${sheet?.title ?? labels + title}`, columns - place.length) + place, columns));
}

function lastLine({ prompt, message, sheet, treeCursor }: ViewState, columns: number): string {
  if (prompt) return fit(`${prompt.label}${prompt.text}_`.slice(-columns), columns);
  if (message) return paint([BOLD], fit(message, columns));
  return paint([FAINT], fit(sheet ? SHEET_HINTS : treeCursor === undefined ? HINTS : TREE_HINTS, columns));
}

export function drawScreen(state: ViewState, size: Size): string[] {
  const { columns } = size;
  const height = bodyRows(size);
  const left = state.sheet ? 0 : treeColumns(state, size);
  const tree = left > 0 ? treeLines(state, left, height) : [];
  const main = state.sheet
    ? sheetLines(state.sheet, columns, height)
    : callLines(state, columns - (left && left + 1), height);
  // Terminals differ on how wide some characters are, so the calls are placed by their column.
  const border = left > 0 ? `\x1b[${left + 1}G${paint([FAINT], "|")}` : "";
  const body = Array.from({ length: height }, (_, row) => `${tree[row] ?? ""}${border}${main[row] ?? ""}`);
  return size.rows < 3 ? body : [titleLine(state, columns), ...body, lastLine(state, columns)];
}
