import {
  type Explanation,
  explainLaunchError,
  explainProcess,
  explainRecording,
  explainTrace,
  formatExplanation,
  type ProcessExplanation,
  type TraceOptions,
} from "@ptx/sdk";
import type { Command } from "../flags/command.js";
import type { Arguments, FlagGroup } from "../flags/flag.js";
import { readTarget, targetFlags } from "../flags/target.js";
import { refuseTogether, usageError } from "../flags/usage-error.js";
import { integer } from "../flags/values.js";
import { Destination } from "../output/destination.js";
import { type Ending, SUCCESS } from "../process/ending.js";
import { ProgressLine } from "../recording/progress.js";
import { readSource, refuseOverwriting } from "../recording/reading.js";
import { runTrace } from "../tracing/run-trace.js";

/** Messages are kept whole, since the name of a missing file may come late in one. */
const CAPTURE: TraceOptions = { stringLimit: 1024, wholeWrites: [2] };
const LAUNCH_FLAGS = ["env", "user", "fast"];

const questionFlags: FlagGroup = {
  title: "What to explain",
  flags: [
    {
      long: "recording",
      value: "FILE",
      complete: "file",
      help: "Explain the command in this recording, or in standard input with -. Further files of a rotation may follow.",
    },
    { short: "p", long: "pid", value: "PID", complete: "pid", help: "Say what this running process waits for." },
    ...targetFlags.flags.filter(({ long }) => LAUNCH_FLAGS.includes(long)),
  ],
};

const outputFlags: FlagGroup = {
  title: "Output",
  flags: [
    { long: "json", help: "Print the answer as JSON." },
    { short: "o", long: "output", value: "FILE", complete: "file", help: "Write the answer to this file." },
  ],
};

export const command: Command = {
  usage: ["[FLAGS] [--] COMMAND [ARGUMENT...]", "[FLAGS] --recording FILE", "[FLAGS] -p PID"],
  description:
    "Runs a command, ends as it did, and says on stderr why it failed: the process, the file or address, and the " +
    "error. With --recording it does the same afterwards. With -p it says what each thread of a running process " +
    "waits for, and who is on the other side. Those two print on standard output.",
  operands: "command",
  groups: [questionFlags, outputFlags],
  examples: [
    { command: "ptx why make", purpose: "Why a build fails" },
    { command: "ptx why --recording build.ptx", purpose: "Why a recorded one did" },
    { command: "ptx why -p 1234", purpose: "Why a process hangs" },
  ],
  run,
};

async function run(args: Arguments): Promise<Ending> {
  refuseTogether(args, "recording", "pid");
  for (const flag of LAUNCH_FLAGS) {
    for (const other of ["recording", "pid"]) refuseTogether(args, flag, other, "no command is started");
  }
  if (args.has("recording")) return explainFiles(args);
  const pid = args.read("pid", integer(1));
  if (pid === undefined && args.operands.length === 0)
    throw usageError("give a command to run, --recording FILE or -p PID");
  if (pid === undefined) return explainCommand(args);
  if (args.operands.length > 0) throw usageError(`give either -p or a command ("${args.operands[0]}"), not both`);
  if (args.count("pid") > 1) throw usageError("give one process to -p");
  await answer(await explainProcess(pid), destinationOf(args, Destination.stdout), args);
  return SUCCESS;
}

async function explainFiles(args: Arguments): Promise<Ending> {
  const source = readSource({ operands: [...args.values("recording"), ...args.operands] });
  const output = args.value("output");
  if (output !== undefined) refuseOverwriting(output, source);
  const progress = new ProgressLine();
  const explanation = await explainRecording(source, { onProgress: progress.update }).finally(() => progress.clear());
  await answer(explanation, destinationOf(args, Destination.stdout), args);
  return SUCCESS;
}

async function explainCommand(args: Arguments): Promise<Ending> {
  const target = readTarget(args);
  // Opened first, so that the command is not run for an answer that cannot be written.
  const destination = destinationOf(args, Destination.stderr);
  try {
    return await runTrace(target, CAPTURE, async (trace) => answer(await explainTrace(trace), destination, args));
  } catch (error) {
    const path = target.environmentChanges.findLast((change) => change.startsWith("PATH="))?.slice("PATH=".length);
    const explanation = await explainLaunchError(error, target.command, { path });
    await answer(explanation, destination, args);
    return { status: explanation.exitCode ?? 1 };
  }
}

function destinationOf(args: Arguments, otherwise: () => Destination): Destination {
  const path = args.value("output");
  return path === undefined ? otherwise() : Destination.file(path);
}

async function answer(explanation: Explanation | ProcessExplanation, to: Destination, args: Arguments): Promise<void> {
  const json = args.has("json");
  // An empty line sets it apart from what the command wrote.
  const gap = to.fd === 2 && !json ? "\n" : "";
  await to.write(gap + formatExplanation(explanation, { json }));
  to.close();
}
