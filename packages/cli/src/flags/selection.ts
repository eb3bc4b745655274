import type { Selection, SyscallStatus } from "@ptx/sdk";
import { exactBytes } from "../process/exact-bytes.js";
import type { Arguments, FlagGroup } from "./flag.js";
import { refuseTogether, usageError } from "./usage-error.js";
import { descriptorSet, selectionList, subsetOf } from "./values.js";

const STATUSES: readonly SyscallStatus[] = ["successful", "failed", "unfinished", "unavailable", "detached"];
const COMMON_ERRORS = ["EACCES", "EAGAIN", "ECONNREFUSED", "EEXIST", "EINVAL", "ENOENT", "ENOSPC", "EPERM"];

export const selectionFlags: FlagGroup = {
  title: "Which events",
  flags: [
    {
      long: "trace",
      qualifiers: ["trace", "t"],
      value: "SET",
      complete: "syscall",
      help: "Only these calls: names, classes (%file), /regex, ?name that may not exist. !SET is all but those. -e SET is short for this.",
    },
    {
      long: "signal",
      aliases: ["signals"],
      qualifiers: ["signal", "signals", "s"],
      value: "SET",
      help: "Only these signals. All are still delivered.",
    },
    {
      long: "status",
      qualifiers: ["status"],
      value: "SET",
      complete: STATUSES,
      help: `Only calls that ended so: ${STATUSES.join(", ")}.`,
    },
    { short: "z", long: "successful-only", help: "Only calls that succeeded." },
    { short: "Z", long: "failed-only", aliases: ["failing-only"], help: "Only calls that failed." },
    {
      long: "errno",
      value: "SET",
      complete: COMMON_ERRORS,
      help: "Only calls that failed with these errors, by name or number. !SET is every error but those.",
    },
    {
      short: "P",
      long: "trace-path",
      value: "PATH",
      complete: "file",
      help: "Only calls on this path or glob, by name or by descriptor. May be repeated.",
    },
    {
      long: "trace-fds",
      qualifiers: ["trace-fds", "trace-fd", "fds", "fd"],
      value: "FDS",
      help: "Only calls that use one of these descriptors. With -P, a call that passes either is kept.",
    },
  ],
};

export function readSelection(args: Arguments): Selection {
  const paths = args.values("trace-path");
  if (paths.includes("")) throw usageError(`${args.spelling("trace-path")} takes a path, not ""`);
  return {
    syscalls: args.read("trace", selectionList),
    signals: args.read("signal", selectionList),
    status: readStatus(args),
    errors: args.read("errno", selectionList),
    fds: args.read("trace-fds", descriptorSet),
    paths: paths.length > 0 ? paths.map(exactBytes) : undefined,
  };
}

function readStatus(args: Arguments): Selection["status"] {
  refuseTogether(args, "successful-only", "failed-only");
  refuseTogether(args, "successful-only", "status");
  refuseTogether(args, "failed-only", "status");
  refuseTogether(args, "successful-only", "errno");
  if (args.has("successful-only")) return ["successful"];
  if (args.has("failed-only")) return ["failed"];
  const statuses = args.read("status", subsetOf(STATUSES));
  return statuses?.length === 0 ? ["none"] : statuses;
}

/** Only the last set of calls counts, as in strace. People who write `-e read -e write` expect both. */
export function droppedCallsWarning(args: Arguments): string | undefined {
  const sets = [...new Set(args.values("trace").toReversed())].toReversed();
  if (sets.length < 2) return undefined;
  const dropped = sets.slice(0, -1).map((set) => `-e ${set}`);
  const advice = sets.some((set) => set.startsWith("!")) ? "" : `; to select them all, write -e ${sets.join(",")}`;
  return `-e ${sets.at(-1)} replaces ${dropped.join(" and ")}${advice}`;
}
