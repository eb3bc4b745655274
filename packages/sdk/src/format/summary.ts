import { type Abi, callOf, isCompat, PtxError, perAbi, type TraceEvent } from "@ptx/core";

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
}

type Order = (a: SummaryRow, b: SummaryRow) => number;

const ORDERS: readonly (readonly [names: string, order: Order])[] = [
  ["time time-percent time-total total-time", (a, b) => b.time - a.time],
  ["calls count", (a, b) => b.calls - a.calls],
  ["errors error", (a, b) => b.errors - a.errors],
  ["name syscall syscall-name", (a, b) => (a.name < b.name ? -1 : Number(a.name > b.name))],
  ["avg-time time-avg", (a, b) => b.time / b.calls - a.time / a.calls],
  ["min-time shortest time-min", (a, b) => b.minTime - a.minTime],
  ["max-time longest time-max", (a, b) => b.maxTime - a.maxTime],
  ["nothing none", () => 0],
];

function orderOf(key: string): Order {
  const found = ORDERS.find(([names]) => names.split(" ").includes(String(key).replaceAll("_", "-")));
  if (found) return found[1];
  const keys = ORDERS.map(([names]) => names.split(" ")[0]).join(", ");
  throw new PtxError("INVALID_OPTION", `cannot sort the summary by ${JSON.stringify(key)}; use one of ${keys}`);
}

const HEADINGS = ["% time", "seconds", "usecs/call", "calls", "errors", "syscall"];
const WIDTHS = [6, 11, 11, 9, 9, 16];

function table(rows: readonly SummaryRow[]): string {
  const sum = (key: "calls" | "errors" | "time"): number => rows.reduce((total, row) => total + row[key], 0);
  const total = { name: "total", calls: sum("calls"), errors: sum("errors"), time: sum("time") };
  const cells = (row: typeof total): string[] => [
    (row === total ? 100 : (100 * row.time) / (total.time || 1)).toFixed(2),
    (row.time / 1e9).toFixed(6),
    `${Math.floor(row.time / 1000 / row.calls)}`,
    `${row.calls}`,
    `${row.errors || ""}`,
    row.name,
  ];
  const last = cells(total);
  const widths = WIDTHS.map((width, column) => Math.max(width, last[column]?.length ?? 0));
  const rule = widths.map((width) => "-".repeat(width));
  const align = (cell: string, column: number): string => (column < 5 ? cell.padStart(widths[column] ?? 0) : cell);
  return [HEADINGS, rule, ...rows.map(cells), rule, last].map((line) => `${line.map(align).join(" ")}\n`).join("");
}

/** Counts calls, errors and time for each syscall, as `-c` does. Calls that never returned are not counted. */
export class Summary {
  readonly #rows = perAbi(() => new Map<number, SummaryRow>());

  add(event: TraceEvent): void {
    if (event.type !== "syscall") return;
    const { name, number, abi, duration, returned, errno } = callOf(event);
    if (returned === undefined) return;
    let row = this.#rows[abi].get(number);
    if (!row) {
      row = { name, abi, calls: 0, errors: 0, time: 0, minTime: duration, maxTime: duration };
      this.#rows[abi].set(number, row);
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
        .sort(([a], [b]) => a - b)
        .map(([, row]) => ({ ...row }))
        .sort(order),
    );
  }

  /** A table for each ABI that made calls. It checks `options` even when there is nothing to show. */
  format(options: SummaryOptions = {}): string {
    const rows = this.rows(options);
    const native = rows.filter((row) => !isCompat(row.abi));
    const compat = rows.filter((row) => isCompat(row.abi));
    const first = native.length > 0 ? table(native) : "";
    return compat.length > 0 ? `${first}System call usage summary for 32 bit mode:\n${table(compat)}` : first;
  }
}
