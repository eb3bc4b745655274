import { type Abi, callOf, isCompat, listOption, PtxError, perAbi, type TraceEvent } from "@ptx/core";

/** The calls of one name and ABI. Times are nanoseconds from entry to exit. */
export interface SummaryRow {
  name: string;
  abi: Abi;
  calls: number;
  errors: number;
  time: number;
  minTime: number;
  maxTime: number;
}

export interface SummaryOptions {
  /** `time` (the default), `calls`, `errors`, `name`, `avg-time`, `min-time`, `max-time` or `nothing`, as for `-S`. */
  sortBy?: string;
  /** The columns of `format`, as for `-U`: `time-percent`, `total-time` and the keys above. The name is always there. */
  columns?: readonly string[];
}

type Order = (a: SummaryRow, b: SummaryRow) => number;

interface Column {
  /** The first is the one that messages give. */
  readonly names: string;
  readonly heading: string;
  readonly width: number;
  readonly order: Order;
  cell(row: SummaryRow, total: SummaryRow): string;
}

const inSeconds = (time: number): string => (time / 1e9).toFixed(6);

function column(
  names: string,
  heading: string,
  width: number,
  measure: (row: SummaryRow) => number,
  cell: Column["cell"],
): Column {
  return { names, heading, width, order: (a, b) => measure(b) - measure(a), cell };
}

const NAME: Column = {
  names: "name syscall syscall-name",
  heading: "syscall",
  width: 16,
  order: (a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)),
  cell: (row) => row.name,
};
const share: Column["cell"] = (row, total) =>
  (row === total && total.time >= 0 ? 100 : (100 * row.time) / (total.time || 1)).toFixed(2);
const average = (row: SummaryRow): number => row.time / row.calls;

const COLUMNS: readonly Column[] = [
  column("time time-percent", "% time", 6, (row) => row.time, share),
  column(
    "total-time time-total",
    "seconds",
    11,
    (row) => row.time,
    (row) => inSeconds(row.time),
  ),
  column("avg-time time-avg", "usecs/call", 11, average, (row) => `${Math.floor(average(row) / 1000)}`),
  column(
    "calls count",
    "calls",
    9,
    (row) => row.calls,
    (row) => `${row.calls}`,
  ),
  column(
    "errors error",
    "errors",
    9,
    (row) => row.errors,
    (row) => `${row.errors || ""}`,
  ),
  NAME,
  column(
    "min-time shortest time-min",
    "shortest",
    8,
    (row) => row.minTime,
    (row) => inSeconds(row.minTime),
  ),
  column(
    "max-time longest time-max",
    "longest",
    8,
    (row) => row.maxTime,
    (row) => inSeconds(row.maxTime),
  ),
];
const DEFAULT_COLUMNS = COLUMNS.slice(0, COLUMNS.indexOf(NAME) + 1);
const COLUMN_KEYS = COLUMNS.map(({ names }) => names.split(" ")[0]).join(", ");

function columnNamed(key: string): Column | undefined {
  return COLUMNS.find(({ names }) => names.split(" ").includes(String(key).replaceAll("_", "-")));
}

function orderOf(key: string): Order {
  const order = key === "nothing" || key === "none" ? () => 0 : columnNamed(key)?.order;
  if (order) return order;
  const quoted = JSON.stringify(key);
  throw new PtxError("INVALID_OPTION", `cannot sort the summary by ${quoted}; use one of ${COLUMN_KEYS}, nothing`);
}

function columnsOf(keys: readonly string[]): Column[] {
  const columns = listOption("columns", keys).map((key) => {
    const found = columnNamed(key);
    if (found) return found;
    throw new PtxError("INVALID_OPTION", `the summary has no column ${JSON.stringify(key)}; use ${COLUMN_KEYS}`);
  });
  return [...new Set([...columns, NAME])];
}

function table(rows: readonly SummaryRow[], columns: readonly Column[]): string {
  const total = rows.reduce((sum, row) => ({
    name: sum.name,
    abi: sum.abi,
    calls: sum.calls + row.calls,
    errors: sum.errors + row.errors,
    time: sum.time + row.time,
    minTime: Math.min(sum.minTime, row.minTime),
    maxTime: Math.max(sum.maxTime, row.maxTime),
  }));
  const totalRow = { ...total, name: "total" };
  const cellsByColumn = columns.map((each, index) => {
    // A log may not tell how long calls took.
    const cells = [...rows, totalRow].map((row) => each.cell(row, totalRow).replace(/^NaN$/, "?"));
    const width =
      each === NAME && index === columns.length - 1
        ? each.width
        : Math.max(each.width, ...cells.map((cell) => cell.length));
    const rule = "-".repeat(width);
    const align = (cell: string): string => (each === NAME ? cell.padEnd(width) : cell.padStart(width));
    return [each.heading, rule, ...cells.slice(0, -1), rule, ...cells.slice(-1)].map(align);
  });
  const line = (index: number): string =>
    `${cellsByColumn
      .map((cells) => cells[index])
      .join(" ")
      .trimEnd()}\n`;
  return Array.from({ length: rows.length + 4 }, (_, index) => line(index)).join("");
}

/** Counts calls, errors and time for each syscall, as `-c` does. Calls that never returned are not counted. */
export class Summary {
  readonly #rows = perAbi(() => new Map<number | string, SummaryRow>());

  add(event: TraceEvent): void {
    if (event.type !== "syscall") return;
    const { name, number, abi, duration, returned, errno } = callOf(event);
    if (returned === undefined) return;
    // The calls in a log that the table lacks all have the number -1.
    const key = number === -1 ? name : number;
    let row = this.#rows[abi].get(key);
    if (!row) {
      row = { name, abi, calls: 0, errors: 0, time: 0, minTime: duration, maxTime: duration };
      this.#rows[abi].set(key, row);
    }
    row.calls++;
    if (errno !== undefined) row.errors++;
    row.time += duration;
    row.minTime = Math.min(row.minTime, duration);
    row.maxTime = Math.max(row.maxTime, duration);
  }

  rows({ sortBy = "time" }: SummaryOptions = {}): SummaryRow[] {
    const order = orderOf(sortBy);
    return Object.values(this.#rows).flatMap((rows) =>
      [...rows]
        .sort(([a], [b]) => (Number(a) || 0) - (Number(b) || 0))
        .map(([, row]) => ({ ...row }))
        .sort(order),
    );
  }

  /** A table for each ABI that made calls. It checks `options` even when there is nothing to show. */
  format(options: SummaryOptions = {}): string {
    const rows = this.rows(options);
    const columns = options.columns ? columnsOf(options.columns) : DEFAULT_COLUMNS;
    const native = rows.filter((row) => !isCompat(row.abi));
    const compat = rows.filter((row) => isCompat(row.abi));
    const first = native.length > 0 ? table(native, columns) : "";
    return compat.length > 0 ? `${first}System call usage summary for 32 bit mode:\n${table(compat, columns)}` : first;
  }
}
