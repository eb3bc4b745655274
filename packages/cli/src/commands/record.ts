import type { RecordOptions, Trace } from "@ptx/sdk";
import { captureFlags, readCapture } from "../flags/capture.js";
import type { Command } from "../flags/command.js";
import type { Arguments, FlagGroup } from "../flags/flag.js";
import { droppedCallsWarning, readSelection, selectionFlags } from "../flags/selection.js";
import { readTarget, targetFlags } from "../flags/target.js";
import { usageError } from "../flags/usage-error.js";
import { integer } from "../flags/values.js";
import { notice, warn } from "../output/notice.js";
import type { Ending } from "../process/ending.js";
import { exactBytes } from "../process/exact-bytes.js";
import { native } from "../process/native.js";
import { byteCount, showBytes, showEvents } from "../recording/amounts.js";
import { startStatusLine } from "../recording/status-line.js";
import { STDERR } from "../recording/terminal.js";
import { becomeCommand } from "../tracing/daemon.js";
import { runTrace } from "../tracing/run-trace.js";

const recordingFlags: FlagGroup = {
  title: "The recording",
  flags: [
    { short: "o", long: "output", value: "FILE", complete: "file", help: "Write to this file, with mode 0600." },
    {
      long: "rotate",
      value: "SIZE",
      help: "Start a new file after this size: 100M, 2G. A full run.ptx becomes run.000001.ptx, and so on.",
    },
    { long: "keep", value: "COUNT", help: "With --rotate: keep only this many of the newest files." },
    { long: "with-environment", help: "Keep the environment that each exec is given. It often holds secrets." },
    { short: "q", long: "quiet", help: "No live counts and no closing summary." },
  ],
};

export const command: Command = {
  usage: ["[FLAGS] -o FILE [--] COMMAND [ARGUMENT...]", "[FLAGS] -o FILE -p PID"],
  description: "Write a trace to a compact file, for ptx show, report and export. Ends as its command does.",
  operands: "command",
  groups: [recordingFlags, targetFlags, selectionFlags, captureFlags],
  examples: [
    { command: "ptx record -o build.ptx make -j8", purpose: "Record a build" },
    { command: "ptx record -o files.ptx -e %file -y ./app", purpose: "Record only the calls that name files" },
    {
      command: "ptx record -o run.ptx --rotate 100M --keep 5 -p 1234",
      purpose: "Keep the last 500 MiB of a running service",
    },
  ],
  run,
};

async function run(args: Arguments): Promise<Ending> {
  const record = readRecordOptions(args);
  const quiet = args.has("quiet");
  const environment = args.has("with-environment");
  const options = { ...readSelection(args), ...readCapture(args), environment, record };
  const target = { ...readTarget(args), quiet };
  const ending = becomeCommand(target);
  if (ending) return ending;
  warn(droppedCallsWarning(args), { quiet });
  return runTrace(target, options, async (trace) => {
    // With -D, the terminal may be back with the shell before the trace ends.
    if (quiet || target.daemonize > 0 || !native.isTerminal(STDERR)) await trace.wait();
    else await watch(trace, `${args.value("output")}${record.rotateBytes ? " and its rotation" : ""}`);
  });
}

function readRecordOptions(args: Arguments): RecordOptions {
  const path = args.value("output");
  if (!path) throw usageError("give the file to write: -o FILE");
  if (path === "-" || path.startsWith("|")) {
    throw usageError(`-o takes a file, not "${path}"; to record into a pipe, name a FIFO or use -o >(COMMAND)`);
  }
  if (args.has("keep") && !args.has("rotate")) throw usageError("--keep needs --rotate SIZE");
  return {
    path: exactBytes(path),
    rotateBytes: args.read("rotate", byteCount),
    keepFiles: args.read("keep", integer(1)),
  };
}

async function watch(trace: Trace, destination: string): Promise<void> {
  const began = performance.now();
  const counts = (decimals: number): string => {
    const { events, bytes } = trace.recorded;
    return `${showEvents(events)} (${showBytes(bytes)}) in ${((performance.now() - began) / 1000).toFixed(decimals)} s`;
  };
  const stop = startStatusLine(() => `ptx: recording, ${counts(0)}`);
  try {
    await trace.wait();
  } finally {
    stop();
  }
  notice(`recorded ${counts(1)} to ${destination}`);
}
