import { exportRecording } from "@ptx/sdk";
import type { Command } from "../flags/command.js";
import type { Arguments, FlagGroup } from "../flags/flag.js";
import { selectionFlags } from "../flags/selection.js";
import { usageError } from "../flags/usage-error.js";
import { oneOf } from "../flags/values.js";
import { notice } from "../output/notice.js";
import { type Ending, SUCCESS } from "../process/ending.js";
import { exactBytes } from "../process/exact-bytes.js";
import { native } from "../process/native.js";
import { ProgressLine } from "../recording/progress.js";
import { rangeFlags, readFilters, readSource, warnOfUnreadLines } from "../recording/reading.js";

const FORMATS = ["perfetto", "parquet"] as const;
const STDOUT = 1;

const exportFlags: FlagGroup = {
  title: "Output",
  flags: [
    {
      long: "format",
      value: "FORMAT",
      complete: FORMATS,
      help: "perfetto for a timeline in ui.perfetto.dev, or parquet for a table to query.",
    },
    {
      short: "o",
      long: "output",
      value: "FILE",
      complete: "file",
      help: "Write to this file, with mode 0600, or to stdout with -.",
    },
  ],
};

export const command: Command = {
  usage: ["[FLAGS] --format FORMAT -o OUTPUT FILE..."],
  description: "Convert a recording, the files of a rotation or a log of strace's, for Perfetto or for SQL.",
  operands: "file",
  groups: [exportFlags, rangeFlags, selectionFlags],
  examples: [
    { command: "ptx export build.ptx --format perfetto -o build.pftrace", purpose: "A track for each thread" },
    { command: "ptx export build.ptx --format parquet -o build.parquet", purpose: "A row for each event" },
  ],
  run,
};

async function run(args: Arguments): Promise<Ending> {
  const source = readSource(args);
  const format = args.read("format", oneOf(FORMATS));
  if (!format) throw usageError(`give the format to write: --format ${FORMATS.join(" or --format ")}`);
  const path = args.value("output");
  if (!path) throw usageError("give the file to write: -o FILE");
  if (path === "-" && native.isTerminal(STDOUT))
    throw usageError(`${format} is not text; redirect it, or give -o a file`);

  const progress = new ProgressLine();
  const output = path === "-" ? STDOUT : exactBytes(path);
  try {
    const { log } = await exportRecording(source, {
      ...readFilters(args),
      format,
      output,
      onProgress: progress.update,
    });
    progress.clear();
    warnOfUnreadLines(log);
    if (format === "perfetto" && log?.times === "none") {
      notice("the log has no times, so the timeline shows only the order of its events, one in each microsecond");
    }
  } finally {
    progress.clear();
  }
  return SUCCESS;
}
