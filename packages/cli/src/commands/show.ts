import { type CaptureOptions, type FormatOptions, openRecording } from "@ptx/sdk";
import { captureFlags } from "../flags/capture.js";
import type { Command } from "../flags/command.js";
import { type Display, displayFlags, isPipeCommand, readDisplay } from "../flags/display.js";
import type { Arguments } from "../flags/flag.js";
import { droppedCallsWarning, selectionFlags } from "../flags/selection.js";
import { summaryFlags } from "../flags/summary.js";
import { Destination } from "../output/destination.js";
import { notice, warn } from "../output/notice.js";
import { Printer } from "../output/printer.js";
import { type Ending, SUCCESS } from "../process/ending.js";
import { ProgressLine } from "../recording/progress.js";
import {
  rangeFlags,
  readFilters,
  readSource,
  refuseOverwriting,
  regularFile,
  warnOfUnreadLines,
} from "../recording/reading.js";

export const command: Command = {
  usage: ["[FLAGS] FILE...", "[FLAGS] -"],
  description:
    "Print a recording, the files of a rotation or a log of strace's, as ptx trace would have printed it, on standard output.",
  operands: "file",
  groups: [rangeFlags, selectionFlags, captureFlags, displayFlags, summaryFlags],
  examples: [
    { command: "ptx show -Z -e %file build.ptx", purpose: "The file operations that failed" },
    { command: "ptx show -p 1234 --since 2s --until 2.5s -T build.ptx", purpose: "Half a second of one process" },
    { command: "ptx show -c run*.ptx", purpose: "Count the calls in all the files of a rotation" },
  ],
  run,
};

async function run(args: Arguments): Promise<Ending> {
  const display = readDisplay(args);
  const source = readSource(args);
  if (display.output) refuseOverwriting(display.output.path, source);
  const progress = new ProgressLine(!mayReachTerminal(display));
  const recording = await openRecording(source, { ...readFilters(args), onProgress: progress.update });
  const { capture } = recording.header;
  warn(droppedCallsWarning(args), display);
  if (!display.quiet) warnOfUncaptured(args, display.format, capture);

  const printer = new Printer(
    { ...display, format: withRecorded(args, display.format, capture) },
    Destination.stdout(),
  );
  try {
    for await (const events of recording.batches()) await printer.print(events);
  } finally {
    progress.clear();
    await printer.finish();
    if (!display.quiet) warnOfUnreadLines(recording.log);
  }
  return SUCCESS;
}

/** A pipe may end in a pager. A summary comes only after the reading. */
function mayReachTerminal({ events, output }: Display): boolean {
  if (!events) return false;
  return output && output.path !== "-" ? isPipeCommand(output.path) : !regularFile(1);
}

/** The flags that it was recorded with count as given. */
function withRecorded(args: Arguments, format: FormatOptions, capture: CaptureOptions): FormatOptions {
  return {
    ...format,
    verbose: format.verbose || capture.verbose,
    descriptors: args.has("decode-fds") ? format.descriptors : capture.descriptors,
    instructionPointers: format.instructionPointers || capture.instructionPointers,
    stacks: format.stacks || capture.stacks,
    namespaceIds: format.namespaceIds || capture.namespaceIds,
    dumpReads: format.dumpReads ?? capture.wholeReads,
    dumpWrites: format.dumpWrites ?? capture.wholeWrites,
  };
}

function warnOfUncaptured(args: Arguments, format: FormatOptions, capture: CaptureOptions): void {
  const lacking = Object.entries({
    "string-limit": (format.stringLimit ?? 0) > (capture.stringLimit ?? Number.POSITIVE_INFINITY),
    "decode-fds": format.descriptors && capture.descriptors !== "details" && format.descriptors !== capture.descriptors,
    "instruction-pointer": format.instructionPointers && !capture.instructionPointers,
    "stack-traces": format.stacks && !capture.stacks,
    "pidns-translation": format.namespaceIds && !capture.namespaceIds,
    read: format.dumpReads && !capture.wholeReads,
    write: format.dumpWrites && !capture.wholeWrites,
  }).flatMap(([long, isLacking]) => (isLacking ? args.spelling(long) : []));
  if (lacking.length > 0)
    notice(`the recording lacks what ${lacking.join(" and ")} would add; give that to ptx record`);
}
