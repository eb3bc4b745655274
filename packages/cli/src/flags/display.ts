import type { FormatOptions, SummaryOptions } from "@ptx/sdk";
import { readCapture } from "./capture.js";
import type { Arguments, Flag, FlagGroup } from "./flag.js";
import { notationFlags, readNotation } from "./notation.js";
import { readSummary } from "./summary.js";
import { readTimes, timeFlags } from "./times.js";
import { usageError } from "./usage-error.js";
import { integer, oneOf, subsetOf } from "./values.js";

const COLOR_MODES = ["auto", "always", "never"] as const;
const HEX_MODES = ["none", "non-ascii", "all"] as const;
/** ptx has only the first two kinds of message. The others are strace's, so that its command lines work. */
const MESSAGES = ["attach", "exit", "path-resolution", "personality", "thread-execve", "superseded"] as const;

const destinationFlags: readonly Flag[] = [
  {
    short: "o",
    long: "output",
    value: "FILE",
    complete: "file",
    help: "Write to this file, to stdout with -, or to a shell command with '|COMMAND'.",
  },
  { short: "A", long: "output-append-mode", help: "Append to the file." },
  { long: "output-separately", help: "Write each thread to FILE.TID. -ff is the same." },
  { long: "json", help: "JSON Lines instead of text." },
  {
    long: "color",
    value: "WHEN",
    optional: true,
    complete: COLOR_MODES,
    help: "auto, always or never. auto is colour on a terminal unless NO_COLOR is set.",
  },
];

export const displayFlags: FlagGroup = {
  title: "Output",
  flags: [
    ...destinationFlags,
    ...timeFlags,
    {
      short: "x",
      long: "strings-in-hex",
      value: "WHICH",
      optional: true,
      complete: HEX_MODES,
      help: "Strings that are not ASCII in hex. -xx or =all: every string.",
    },
    { short: "n", long: "syscall-number", help: "The number of each call." },
    ...notationFlags,
    { short: "a", long: "columns", value: "COLUMN", help: "Line up results at this column." },
    {
      short: "q",
      long: "quiet",
      aliases: ["silent", "silence"],
      qualifiers: ["quiet", "silent", "silence", "q"],
      value: "SET",
      optional: true,
      complete: ["attach", "exit", "all", "none"],
      help: "No word of attaching, and no warnings (attach). -qq or =all: nor of exits (exit).",
    },
  ],
};

/** What to print, and where. */
export interface Display {
  readonly output: { readonly path: string; readonly append: boolean; readonly perThread: boolean } | undefined;
  readonly json: boolean;
  readonly color: (typeof COLOR_MODES)[number];
  readonly format: FormatOptions;
  /** False when only the summary is wanted. */
  readonly events: boolean;
  readonly summary: SummaryOptions | undefined;
  /** Say nothing of attaching, and give no warnings. */
  readonly quiet: boolean;
}

export function readDisplay(args: Arguments): Display {
  const { stringLimit, verbose, descriptors, instructionPointers, stacks, namespaceIds, wholeReads, wholeWrites } =
    readCapture(args);
  const silenced = readSilenced(args);
  const output = readOutput(args);
  const json = args.has("json");
  return {
    output,
    json,
    color: args.read("color", oneOf(COLOR_MODES)) ?? (args.has("color") ? "always" : "auto"),
    format: {
      ...readTimes(args),
      ...readNotation(args),
      stringLimit,
      verbose,
      descriptors,
      instructionPointers,
      stacks,
      namespaceIds,
      dumpReads: wholeReads,
      dumpWrites: wholeWrites,
      hex: readHex(args),
      syscallNumbers: args.has("syscall-number"),
      resultColumn: args.read("columns", integer(0, 1000)),
      exits: !silenced.includes("exit"),
    },
    events: !args.has("summary-only"),
    summary: readSummary(args),
    quiet: silenced.includes("attach") || (json && (output === undefined || output.path === "/dev/stderr")),
  };
}

function readOutput(args: Arguments): Display["output"] {
  const path = args.value("output");
  if (path === undefined) return undefined;
  if (/^[|!]?$/.test(path)) throw usageError(`${args.spelling("output")} takes a file or '|COMMAND', not "${path}"`);
  const perThread = args.has("output-separately") || args.count("follow-forks") > 1;
  if (perThread && (path === "-" || isPipeCommand(path))) throw usageError("-ff writes files, so -o must name one");
  if (perThread && (args.has("summary") || args.has("summary-only"))) {
    throw usageError("-ff cannot be used with -c or -C: the summary is of all threads");
  }
  return { path, append: args.has("output-append-mode"), perThread };
}

export function isPipeCommand(path: string): boolean {
  return path.startsWith("|") || path.startsWith("!");
}

function readHex(args: Arguments): FormatOptions["hex"] {
  const named = args.read("strings-in-hex", oneOf(HEX_MODES));
  const mode = named ?? HEX_MODES[Math.min(level(args, "strings-in-hex", 2), 2)];
  return mode === "none" ? undefined : mode;
}

function readSilenced(args: Arguments): readonly string[] {
  return args.read("quiet", subsetOf(MESSAGES)) ?? MESSAGES.slice(0, level(args, "quiet", 1));
}

/** Each short use counts for one, and the long form without a value for `ofLongForm`. */
function level(args: Arguments, long: string, ofLongForm: number): number {
  return args.uses(long).reduce((sum, { spelling }) => sum + (spelling.startsWith("--") ? ofLongForm : 1), 0);
}
