import type { FormatOptions } from "@ptx/sdk";
import { ID_FACTS, readIdFacts } from "./capture.js";
import type { Arguments, Flag } from "./flag.js";
import { integer, oneOf, selectionList } from "./values.js";

const CONSTANT_STYLES = ["raw", "abbrev", "verbose"] as const;

/** How the arguments of a call are written in its line. */
export const notationFlags: readonly Flag[] = [
  {
    short: "X",
    long: "const-print-style",
    value: "STYLE",
    complete: CONSTANT_STYLES,
    help: "Write constants as numbers (raw), by name (abbrev, the default) or as both (verbose).",
  },
  {
    short: "Y",
    long: "decode-pids",
    qualifiers: ["decode-pids", "decode-pid"],
    value: "SET",
    optional: true,
    complete: [...ID_FACTS, "all", "none"],
    help: "The name of each traced thread after its id (comm). pidns is --pidns-translation.",
  },
  { short: "N", long: "arg-names", help: "The name of each argument." },
  {
    long: "raw",
    qualifiers: ["raw", "x"],
    value: "SET",
    complete: "syscall",
    help: "Write the arguments and results of these calls as hexadecimal numbers.",
  },
  {
    long: "abbrev",
    qualifiers: ["abbrev", "a"],
    value: "SET",
    complete: "syscall",
    help: "Shorten large structures only in these calls. The others are printed as with -v.",
  },
  {
    long: "verbose",
    qualifiers: ["verbose", "v"],
    value: "SET",
    complete: "syscall",
    help: "Decode structures and arrays only in these calls. The others show their addresses.",
  },
  { long: "stack-trace-frame-limit", value: "COUNT", help: "With -k: print at most this many frames of a backtrace." },
];

export function readNotation(args: Arguments): FormatOptions {
  const constants = args.read("const-print-style", oneOf(CONSTANT_STYLES));
  return {
    constants: constants === "abbrev" ? undefined : constants,
    threadNames: readIdFacts(args).includes("comm"),
    argumentNames: args.has("arg-names"),
    raw: args.read("raw", selectionList),
    abbreviate: args.lastOf("abbrev", "no-abbrev") === "abbrev" ? args.read("abbrev", selectionList) : undefined,
    dereference: args.read("verbose", selectionList),
    stackFrameLimit: args.read("stack-trace-frame-limit", integer(1)),
  };
}
