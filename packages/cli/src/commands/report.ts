import { closeSync, openSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { formatReport, formatReportHtml, formatReportJson, PtxError, type Report, reportRecording } from "@ptx/sdk";
import type { Command } from "../flags/command.js";
import type { Arguments, FlagGroup } from "../flags/flag.js";
import { selectionFlags } from "../flags/selection.js";
import { refuseTogether } from "../flags/usage-error.js";
import { integer, oneOf } from "../flags/values.js";
import { Destination, outputError } from "../output/destination.js";
import { type Ending, SUCCESS } from "../process/ending.js";
import { exactBytes } from "../process/exact-bytes.js";
import { ProgressLine } from "../recording/progress.js";
import { rangeFlags, readFilters, readSource, refuseOverwriting } from "../recording/reading.js";

const COLOR_MODES = ["auto", "always", "never"] as const;
const MOST_ROWS = 10_000_000;

const reportFlags: FlagGroup = {
  title: "Output",
  flags: [
    { long: "json", help: "Print the whole report as JSON." },
    {
      long: "html",
      value: "FILE",
      complete: "file",
      help: "Write one offline page with a timeline and the tables, with mode 0600, or to stdout with -.",
    },
    { long: "top", value: "N", help: "Print at most this many rows of each table. The default is 40." },
    { long: "all", help: "Print every row, and whole commands." },
    {
      long: "max-rows",
      value: "N",
      help: "Keep up to this many rows in each table, which takes memory. The default is 25000.",
    },
    {
      long: "color",
      value: "WHEN",
      optional: true,
      complete: COLOR_MODES,
      help: "auto, always or never. auto is colour on a terminal unless NO_COLOR is set.",
    },
  ],
};

export const command: Command = {
  usage: ["[FLAGS] FILE...", "[FLAGS] -"],
  description:
    "Sum up a recording, the files of a rotation or a log of strace's: its processes, the files that they read, wrote and never " +
    "found, their network endpoints, their failures, and the time that their calls took.",
  operands: "file",
  groups: [reportFlags, rangeFlags, selectionFlags],
  examples: [
    { command: "ptx report build.ptx", purpose: "What a build did" },
    { command: "ptx report build.ptx --html build.html", purpose: "The same with a timeline, for a browser" },
    { command: "ptx report --json -p 1234 build.ptx", purpose: "One process, for another program to read" },
  ],
  run,
};

async function run(args: Arguments): Promise<Ending> {
  refuseTogether(args, "json", "html");
  refuseTogether(args, "top", "all");
  for (const format of ["json", "html"]) refuseTogether(args, "top", format, "that has every row");
  const source = readSource(args);
  const page = args.value("html");
  const top = args.has("all") ? Number.POSITIVE_INFINITY : args.read("top", integer(1));
  const color = args.read("color", oneOf(COLOR_MODES)) ?? (args.has("color") ? "always" : "auto");
  const options = { ...readFilters(args), maxRows: args.read("max-rows", integer(1, MOST_ROWS)) };
  if (page !== undefined) refuseOverwriting(page, source);

  // V8 would let the heap grow to four times what full tables hold before it collects.
  setFlagsFromString("--heap-growing-percent=30");
  const progress = new ProgressLine();
  const reading = reportRecording(source, { ...options, timeline: page !== undefined, onProgress: progress.update });
  const report = await reading.finally(() => progress.clear());

  const destination = page === undefined || page === "-" ? Destination.stdout() : privateFile(page);
  const isColorful = destination.isTerminal && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const text = (): string[] => [
    formatReport(report, { top, color: color === "auto" ? isColorful : color === "always" }),
  ];
  const format = page !== undefined ? formatReportHtml : args.has("json") ? formatReportJson : text;
  for (const piece of format(report)) await destination.write(piece);
  destination.close();
  return endingOf(report);
}

/** A page holds what its recording does. */
function privateFile(path: string): Destination {
  try {
    const fd = openSync(exactBytes(path), "w", 0o600);
    return new Destination(fd, path, () => closeSync(fd));
  } catch (cause) {
    throw outputError(path, cause);
  }
}

function endingOf({ damage }: Report): Ending {
  if (damage) throw new PtxError(damage.code, damage.message);
  return SUCCESS;
}
