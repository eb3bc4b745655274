import { Summary, type SummaryOptions } from "@ptx/sdk";
import type { Arguments, FlagGroup } from "./flag.js";
import { refuseTogether, usageError } from "./usage-error.js";

const COLUMNS = ["time", "min-time", "max-time", "avg-time", "calls", "errors", "name", "nothing"] as const;

export const summaryFlags: FlagGroup = {
  title: "Summary",
  flags: [
    { short: "c", long: "summary-only", help: "Print only a table of the time, calls and errors of each syscall." },
    { short: "C", long: "summary", help: "Print the events, and then that table." },
    {
      short: "w",
      long: "summary-wall-clock",
      help: "Sum the time from each call's entry to its exit. This is the default, and the only kind.",
    },
    {
      short: "S",
      long: "summary-sort-by",
      value: "COLUMN",
      complete: COLUMNS,
      help: `Sort the table by one of: ${COLUMNS.join(", ")}. The default is time.`,
    },
    {
      short: "U",
      long: "summary-columns",
      value: "COLUMNS",
      complete: ["time-percent", "total-time", ...COLUMNS.slice(1, -1)],
      help: "The table's columns, from: time-percent, total-time, min-time, max-time, avg-time, calls, errors, name.",
    },
  ],
};

export function readSummary(args: Arguments): SummaryOptions | undefined {
  refuseTogether(args, "summary", "summary-only");
  const sortBy = args.value("summary-sort-by");
  const columns = args.value("summary-columns")?.split(",");
  // A bad column must be refused now, not when the trace is over.
  if (sortBy !== undefined || columns) new Summary().format({ sortBy, columns });
  if (args.has("summary") || args.has("summary-only")) return { sortBy, columns };
  const stray = ["summary-wall-clock", "summary-sort-by", "summary-columns"].find((long) => args.has(long));
  if (stray) throw usageError(`${args.spelling(stray)} needs -c or -C`);
  return undefined;
}
