import { indexRecording, PtxError, type RecordingProgress } from "@ptx/sdk";
import type { Command } from "../flags/command.js";
import type { Arguments } from "../flags/flag.js";
import { selectionFlags } from "../flags/selection.js";
import { usageError } from "../flags/usage-error.js";
import type { Ending } from "../process/ending.js";
import { rangeFlags, readFilters, readSource, warnOfUnreadLines } from "../recording/reading.js";
import { KEYS } from "../view/sheets.js";

export const command: Command = {
  usage: ["[FLAGS] FILE...", "[FLAGS] -"],
  description:
    "Browse a recording, or a log of strace's, in the terminal: the process tree beside the calls, with search and " +
    "filters. The first screen comes at once, and the rest is read meanwhile.",
  operands: "file",
  groups: [rangeFlags, selectionFlags],
  keys: KEYS,
  examples: [
    { command: "ptx view build.ptx", purpose: "Browse a recording; ? lists the keys" },
    { command: "ptx view -e %file strace.log", purpose: "Only the file operations in a log" },
  ],
  run,
};

async function run(args: Arguments): Promise<Ending> {
  const [{ findKeyboard }, { Browser }] = await Promise.all([
    import("../view/terminal.js"),
    import("../view/browser.js"),
  ]);
  const source = readSource(args);
  const keyboard = findKeyboard();
  if (keyboard === undefined) throw usageError("ptx view needs a terminal; ptx show prints the same events as text");

  let browser: InstanceType<typeof Browser> | undefined;
  const onProgress = ({ bytes, totalBytes }: RecordingProgress): void => {
    if (browser && totalBytes) browser.state.share = Math.min(1, bytes / totalBytes);
  };
  const index = await indexRecording(source, { ...readFilters(args), onProgress });
  browser = new Browser(
    index,
    args.operands.length > 1 ? `${args.operands[0]} and ${args.operands.length - 1} more` : `${args.operands[0]}`,
    keyboard,
  );
  const ending = await browser.run();
  if ("signal" in ending || !index.isComplete) return ending;
  warnOfUnreadLines(index.log);
  const damage = await index.done;
  if (damage) throw new PtxError(damage.code, damage.message);
  return ending;
}
