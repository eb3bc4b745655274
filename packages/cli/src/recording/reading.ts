// What the commands that read a recording have in common.
import { fstatSync, type Stats, statSync } from "node:fs";
import type { LogInfo, OpenRecordingOptions, RecordingSource } from "@ptx/sdk";
import type { Arguments, FlagGroup } from "../flags/flag.js";
import { readSelection } from "../flags/selection.js";
import { usageError } from "../flags/usage-error.js";
import { integer, milliseconds } from "../flags/values.js";
import { notice } from "../output/notice.js";
import { exactBytes } from "../process/exact-bytes.js";
import { native } from "../process/native.js";

const STDIN = 0;

export const rangeFlags: FlagGroup = {
  title: "Which part of the recording",
  flags: [
    { short: "p", long: "pid", value: "PID", help: "Only this process or thread. May be repeated, or a list." },
    { long: "since", value: "TIME", help: "Only events from this long after the trace began: 5s, 200ms, 2m." },
    { long: "until", value: "TIME", help: "Only events before this long after the trace began." },
  ],
};

/** The files of one recording, or standard input for `-`. */
export function readSource({ operands }: Pick<Arguments, "operands">): RecordingSource {
  if (operands.length === 0) throw usageError("give a recording to read, or - for standard input");
  if (!operands.includes("-")) return operands.map(exactBytes);
  if (operands.length > 1) throw usageError("give either files or -, not both");
  if (native.isTerminal(STDIN)) throw usageError("standard input is a terminal, not a recording");
  return STDIN;
}

/** For `rangeFlags` and `selectionFlags`. */
export function readFilters(args: Arguments): OpenRecordingOptions {
  const pids = args.uses("pid").flatMap(({ value = "", spelling }) => {
    return value
      .trim()
      .split(/[\s,]+/)
      .map((item) => integer(1)(item, spelling));
  });
  const [since, until] = [args.read("since", nanoseconds), args.read("until", nanoseconds)];
  if (since !== undefined && until !== undefined && since > until) throw usageError("--since is later than --until");
  return { ...readSelection(args), pids: pids.length > 0 ? pids : undefined, since, until };
}

function nanoseconds(text: string, spelling: string): number {
  return Math.round(milliseconds(text, spelling) * 1e6);
}

/** For after the reading. A program's own output among a log's lines is no failure. */
export function warnOfUnreadLines(log: LogInfo | undefined): void {
  if (log?.unreadLines) notice(log.unreadLines.message);
}

/** Opening the output would empty it before it has been read. */
export function refuseOverwriting(output: string, source: RecordingSource): void {
  const target = regularFile(exactBytes(output));
  const inputs = ([source].flat() as (string | Buffer | number)[]).map(regularFile);
  if (target && inputs.some((input) => input?.dev === target.dev && input.ino === target.ino)) {
    throw usageError(`cannot write to ${output}: it is the recording that is being read`);
  }
}

export function regularFile(place: string | Buffer | number): Stats | undefined {
  try {
    const found = typeof place === "number" ? fstatSync(place) : statSync(place);
    return found.isFile() ? found : undefined;
  } catch {
    // Whoever opens it will say what is wrong with it.
    return undefined;
  }
}
