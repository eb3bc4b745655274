import { diffRecordings, formatDiff } from "@ptx/sdk";
import type { Command } from "../flags/command.js";
import type { Arguments, FlagGroup } from "../flags/flag.js";
import { usageError } from "../flags/usage-error.js";
import { Destination } from "../output/destination.js";
import type { Ending } from "../process/ending.js";
import { ProgressLine } from "../recording/progress.js";
import { readSource } from "../recording/reading.js";

const diffFlags: FlagGroup = {
  title: "Output",
  flags: [
    { long: "json", help: "Print every difference as JSON." },
    { long: "all", help: "Print every difference, and long values whole. The default is one screen." },
    { long: "counts", help: "Also list large changes in the number of calls and in time." },
  ],
};

export const command: Command = {
  usage: ["[FLAGS] A B"],
  description:
    "Lists how two recorded runs differ, most telling first: exit statuses, commands, files, addresses, failed calls " +
    "and the environment. Ids, temporary names, times and scheduling do not count. The status is 0 if the runs are " +
    "alike, 1 if they differ, and 2 on trouble.",
  operands: "file",
  groups: [diffFlags],
  examples: [
    { command: "ptx diff works.ptx fails.ptx", purpose: "Why it works here and fails there" },
    { command: "ptx diff --counts before.ptx after.ptx", purpose: "Why it got slower" },
  ],
  troubleStatus: 2,
  run,
};

async function run(args: Arguments): Promise<Ending> {
  const [a, b, ...others] = args.operands;
  if (a === undefined || b === undefined || others.length > 0) throw usageError("give two recordings to compare");
  if (a === "-" && b === "-") throw usageError("only one of the recordings can be standard input");
  const progress = new ProgressLine();
  const options = { counts: args.has("counts"), onProgress: progress.update };
  const comparing = diffRecordings(readSource({ operands: [a] }), readSource({ operands: [b] }), options);
  const diff = await comparing.finally(() => progress.clear());
  await Destination.stdout().write(formatDiff(diff, { json: args.has("json"), all: args.has("all") }));
  return { status: diff.differences.length > 0 ? 1 : 0 };
}
