import type { CaptureOptions } from "@ptx/sdk";
import type { Arguments, FlagGroup } from "./flag.js";
import { descriptorSet, integer, subsetOf } from "./values.js";

const DESCRIPTOR_FACTS = ["path", "socket", "dev", "pidfd"] as const;
export const ID_FACTS = ["comm", "pidns"] as const;

export const captureFlags: FlagGroup = {
  title: "How much of each call",
  flags: [
    {
      short: "s",
      long: "string-limit",
      value: "BYTES",
      help: "Keep this much of each buffer and array (default 32). Paths are always whole.",
    },
    { short: "v", long: "no-abbrev", help: "Whole structures, arrays, directory entries and environments." },
    {
      short: "y",
      long: "decode-fds",
      qualifiers: ["decode-fds", "decode-fd"],
      value: "SET",
      optional: true,
      complete: [...DESCRIPTOR_FACTS, "all", "none"],
      help: "The path behind each descriptor. -yy or =all adds socket endpoints and device numbers.",
    },
    {
      long: "read",
      qualifiers: ["read", "reads", "r"],
      value: "FDS",
      help: "All the data read from these descriptors, as a hex dump.",
    },
    {
      long: "write",
      qualifiers: ["write", "writes", "w"],
      value: "FDS",
      help: "All the data written to these descriptors, as a hex dump.",
    },
    { short: "i", long: "instruction-pointer", help: "The address from which each call was made." },
    { short: "k", long: "stack-traces", aliases: ["stack-trace"], help: "A backtrace of each call." },
    { long: "pidns-translation", help: "After an id from another pid namespace, the id that the thread has in ours." },
  ],
};

export function readCapture(args: Arguments): CaptureOptions {
  // The calls that -e abbrev= leaves out are printed whole, so they must be captured whole.
  const verbose = args.lastOf("abbrev", "no-abbrev") === "no-abbrev" || (args.value("abbrev") ?? "all") !== "all";
  return {
    stringLimit: args.read("string-limit", integer(0, 2 ** 30 - 1)),
    verbose,
    environment: verbose,
    descriptors: readDescriptors(args),
    wholeReads: args.read("read", descriptorSet),
    wholeWrites: args.read("write", descriptorSet),
    instructionPointers: args.has("instruction-pointer"),
    stacks: args.has("stack-traces"),
    namespaceIds: args.has("pidns-translation") || readIdFacts(args).includes("pidns"),
  };
}

export function readIdFacts(args: Arguments): readonly string[] {
  const isBare = args.uses("decode-pids").some(({ value }) => value === undefined);
  return args.read("decode-pids", subsetOf(ID_FACTS)) ?? (isBare ? ["comm"] : []);
}

function readDescriptors(args: Arguments): CaptureOptions["descriptors"] {
  const facts = args.read("decode-fds", subsetOf(DESCRIPTOR_FACTS));
  const level = facts ? (facts.some((fact) => fact !== "path") ? 2 : facts.length) : args.count("decode-fds");
  if (level === 0) return undefined;
  return level === 1 ? "paths" : "details";
}
