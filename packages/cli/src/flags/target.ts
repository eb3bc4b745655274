import type { Arguments, FlagGroup } from "./flag.js";
import { refuseTogether, usageError } from "./usage-error.js";
import { integer, milliseconds, oneOf } from "./values.js";

const DAEMON_PLACES = ["grandchild", "pgroup", "session"] as const;

export const targetFlags: FlagGroup = {
  title: "What to trace",
  flags: [
    {
      short: "p",
      long: "attach",
      value: "PID",
      complete: "pid",
      help: "Attach to a running process and all its threads. May be repeated, or a list. Ctrl-C detaches.",
    },
    { short: "f", long: "follow-forks", help: "Follow threads and children. This is the default." },
    { long: "no-follow", help: "Do not follow new threads and children." },
    {
      short: "E",
      long: "env",
      value: "VAR[=VALUE]",
      help: "Set a variable for the command, or remove it. May be repeated.",
    },
    {
      short: "u",
      long: "user",
      value: "USER",
      complete: "user",
      help: "Run the command as this user, or as UID:GID. Needs root.",
    },
    { long: "argv0", value: "NAME", help: "Give the command this name as its argv[0]." },
    { long: "duration", value: "TIME", help: "Detach after this long: 5s, 200ms, 2m." },
    { long: "syscall-limit", value: "COUNT", help: "Detach after this many selected calls." },
    {
      short: "b",
      long: "detach-on",
      value: "execve",
      complete: ["execve"],
      help: "Let go of each process when it executes another program.",
    },
    {
      short: "D",
      long: "daemonize",
      aliases: ["daemonised", "daemonized"],
      value: "PLACE",
      optional: true,
      complete: DAEMON_PLACES,
      help: "Let the command keep ptx's pid and parent, and trace it from a grandchild. -DD or =pgroup puts that in a process group of its own, and -DDD or =session in a session.",
    },
    { long: "kill-on-exit", help: "Have the kernel kill the tracees if ptx dies." },
    { long: "fast", help: "Record common calls inside the program, without stopping it." },
    { long: "seccomp-bpf", help: "Let the kernel skip calls that are not selected. This is the default." },
    { long: "no-seccomp-bpf", help: "Stop at every call, selected or not." },
    { long: "no-vdso", help: "Make clock_gettime and its like real calls, so that they can be seen." },
  ],
};

/** A command to start, processes to attach to or both, and for how long to trace them. */
export interface Target {
  /** Empty when only attaching. */
  readonly command: readonly string[];
  readonly pids: readonly number[];
  /** `NAME=value` sets a variable and `NAME` removes it. */
  readonly environmentChanges: readonly string[];
  readonly user: string | undefined;
  readonly argv0: string | undefined;
  readonly follow: boolean;
  readonly durationMs: number | undefined;
  readonly syscallLimit: number | undefined;
  readonly detachOnExec: boolean;
  /** How many times `-D` is given. */
  readonly daemonize: number;
  readonly killOnExit: boolean;
  readonly fast: boolean;
  readonly seccomp: boolean;
  readonly vdso: boolean;
  /** Say nothing of attaching, and give no warnings. */
  readonly quiet?: boolean;
}

export function readTarget(args: Arguments): Target {
  const pids = readPids(args);
  const command = args.operands;
  if (pids.length === 0 && command.length === 0) throw usageError("give a command to run, or -p PID");
  refuseConflicts(args);

  const environmentChanges = args.values("env");
  const nameless = environmentChanges.find((change) => change === "" || change.startsWith("="));
  if (nameless !== undefined) throw usageError(`${args.spelling("env")} takes VAR=VALUE or VAR, not "${nameless}"`);

  const detaches = args.has("duration") || args.has("syscall-limit");
  return {
    command,
    pids,
    environmentChanges,
    user: args.value("user"),
    argv0: args.value("argv0"),
    follow: !args.has("no-follow"),
    durationMs: args.read("duration", duration),
    syscallLimit: args.read("syscall-limit", integer(1, Number.MAX_SAFE_INTEGER)),
    detachOnExec: args.read("detach-on", oneOf(["execve"])) !== undefined,
    daemonize: readDaemonize(args),
    killOnExit: args.has("kill-on-exit"),
    fast: args.has("fast"),
    seccomp: !args.has("no-seccomp-bpf") && !detaches,
    vdso: !args.has("no-vdso"),
  };
}

function refuseConflicts(args: Arguments): void {
  refuseTogether(args, "fast", "no-follow", "threads and children share the code that it changes, and need a tracer");
  if (args.operands.length > 0) {
    const filterStays = "its seccomp filter can never be removed, so ptx could not detach";
    refuseTogether(args, "fast", "attach", "give either a command or processes to attach to");
    refuseTogether(args, "fast", "duration", filterStays);
    refuseTogether(args, "fast", "syscall-limit", filterStays);
    refuseTogether(args, "fast", "detach-on", filterStays);
    refuseTogether(args, "fast", "no-seccomp-bpf", "it is built on a seccomp filter");
  }
  for (const long of args.operands.length === 0 ? ["env", "user", "argv0", "no-vdso"] : []) {
    refuseTogether(args, long, "attach", "the process is already running");
  }
  refuseTogether(args, "follow-forks", "no-follow");
}

function readDaemonize(args: Arguments): number {
  if (!args.has("daemonize")) return 0;
  if (args.operands.length === 0) throw usageError(`${args.spelling("daemonize")} needs a command to run`);
  const place = args.read("daemonize", (text, spelling) =>
    oneOf(DAEMON_PLACES)(text === "pgrp" ? "pgroup" : text, spelling),
  );
  const count = place ? DAEMON_PLACES.indexOf(place) + 1 : args.count("daemonize");
  if (count > DAEMON_PLACES.length) throw usageError("-D can be given at most three times");
  return count;
}

/** A list is allowed so that `-p "$(pidof nginx)"` works. */
function readPids(args: Arguments): number[] {
  const pids = args.uses("attach").flatMap(({ value = "", spelling }) =>
    value
      .trim()
      .split(/[\s,]+/)
      .map((item) => integer(1)(item, spelling)),
  );
  return [...new Set(pids)];
}

function duration(text: string, spelling: string): number {
  const longestTimer = 24 * 24 * 3_600_000;
  const length = milliseconds(text, spelling);
  if (length > 0 && length <= longestTimer) return length;
  throw usageError(`${spelling} takes a time above zero and up to 24 days, not "${text}"`);
}
