import type { ByteString, ErrnoName, SignalName, SyscallName, SyscallStatus } from "@ptx/core";
import type { Interceptors, SignalInterceptors } from "../intercept/types.js";

/** A descriptor of this process to pass on, or what to put in its place. */
export type StdioEntry = "inherit" | "ignore" | "pipe" | "closed" | number;

/** How a command is started. Whatever is left out is as `child_process.spawn` would have it. */
export interface LaunchOptions {
  cwd?: ByteString;
  /** Variables by name, or whole `NAME=value` entries. */
  env?: Readonly<Record<string, string | undefined>> | readonly ByteString[];
  /** One word for descriptors 0 to 2, or an entry for each descriptor. Default: `"inherit"`. */
  stdio?: "inherit" | "ignore" | "pipe" | readonly (StdioEntry | undefined)[];
  /** Run as this user name, or as `"UID:GID"`. Needs root. */
  user?: string;
  /** The command's `argv[0]`. Default: the command as it was given. */
  argv0?: ByteString;
  /** State that a command inherits from a shell, and that Node or a fork would reset. */
  inherit?: {
    ignoredSignals?: readonly number[];
    blockedSignals?: readonly number[];
    /** Signals that wait for the command to unblock them. */
    pendingSignals?: readonly number[];
    /** By their names in getrlimit(2), such as `RLIMIT_AS`. `Infinity` is the hard limit. */
    softLimits?: Readonly<Record<`RLIMIT_${string}`, number>>;
    /** The same as `softLimits.RLIMIT_NOFILE`. */
    openFileLimit?: number;
    /** Running timers by their names in setitimer(2), such as `ITIMER_REAL`, in milliseconds. */
    timers?: Readonly<Record<`ITIMER_${string}`, { remainingMs: number; intervalMs?: number }>>;
    parentDeathSignal?: number;
    childSubreaper?: boolean;
  };
}

export type { ByteString, SyscallStatus };

/** Which events are reported. In each list, `"all"` and `"none"` are allowed, and a leading `!` leaves an item out. */
export interface Selection {
  /** Names, classes (`%file`), patterns (`/^open`), and names that may not exist (`?open`). */
  syscalls?: readonly (SyscallName | (string & {}))[];
  /** Signals to report, by name or number. All are delivered regardless. */
  signals?: readonly (SignalName | number)[];
  status?: readonly (SyscallStatus | `!${SyscallStatus}` | "all" | "none")[];
  /** Only calls that failed with one of these errors, by name or number. */
  errors?: readonly (ErrnoName | number)[];
  /** Only calls that name one of these paths or globs, or use a descriptor that is open on one. */
  paths?: readonly ByteString[];
  /** Only calls that use one of these descriptors. With `paths`, a call that passes either is kept. */
  fds?: DescriptorSet;
}

/** A list of descriptors, or all but some. */
export type DescriptorSet = readonly number[] | { except: readonly number[] };

/** How much is copied from the tracee. */
export interface CaptureOptions {
  /** Bytes kept of each data buffer, and elements kept of each array. Paths are always whole. Default: 32. */
  stringLimit?: number;
  /** Keep whole arrays and directory entries. */
  verbose?: boolean;
  /** Keep the environment that `execve` is given, not only its size, and give exec events their `env`. */
  environment?: boolean;
  /** Look up what descriptors refer to: their paths, or also socket endpoints and device numbers. */
  descriptors?: "paths" | "details";
  /** Note where paths lead, through links and mounts, for `FileTracker` and the report. Default: true. */
  lookups?: boolean;
  /** Keep all the data read from these descriptors. */
  wholeReads?: DescriptorSet;
  /** Keep all the data written to these descriptors. */
  wholeWrites?: DescriptorSet;
  instructionPointers?: boolean;
  /** Take a backtrace at each call. */
  stacks?: boolean;
  /** Note the ids that each new thread has in pid namespaces other than ours, in its `spawn`. */
  namespaceIds?: boolean;
}

export interface RecordOptions {
  path: ByteString;
  /** Start a new file after this many bytes. */
  rotateBytes?: number;
  /** Keep only this many of the newest files. */
  keepFiles?: number;
}

export interface AttachOptions extends Selection, CaptureOptions {
  /** Follow new threads and children. Default: true. */
  follow?: boolean;
  /** Detach after this many reported calls. */
  syscallLimit?: number;
  /** Let go of each process when it executes a program. The launch of a command does not count. */
  detachOnExec?: boolean;
  /** Have the kernel kill the tracees if this process dies. */
  killOnExit?: boolean;
  /** Write the events to a recording. */
  record?: string | RecordOptions;
  /** Handlers that run around calls, by the call's name. `paths` and `fds` narrow these too; `syscalls` does not. */
  intercept?: Interceptors;
  /** Handlers that decide what becomes of signals, by the signal's name. */
  interceptSignals?: SignalInterceptors;
  /** Tampering in strace's notation, such as `"write:error=ENOSPC:when=3+"`. */
  inject?: readonly string[];
  /** Record common calls inside the tracee, without stopping it. */
  fast?: boolean;
  /** Called when the trace is whole but not made as asked, as where fast mode cannot work or an option is misspelt. */
  onWarning?: (message: string) => void;
  /** Aborting kills what was launched, and detaches from what was attached to. */
  signal?: AbortSignal;
}

export interface TraceOptions extends AttachOptions, LaunchOptions {
  /**
   * Let the kernel skip calls that are not selected. Such a trace cannot detach. Default: true, except under a seccomp
   * policy such as a container's.
   */
  seccomp?: boolean;
  /** Running processes to trace beside the command. Disposing of the trace then kills only the command itself. */
  attach?: readonly number[];
  /**
   * Start nothing, but trace this process from the exec by which it becomes the command. It must put that exec off until
   * `trace` has returned. No seccomp filter is used, and disposing of the trace detaches.
   */
  executedBy?: number;
  /** Let the command's own `execve` reach `intercept` and `inject` too. */
  interceptLaunch?: boolean;
  /** With false, programs do not find the vDSO, so `clock_gettime` and its like become real calls. Default: true. */
  vdso?: boolean;
  /** Called when the command itself is stopped by a signal, whatever the selection. */
  onStop?: (signal: SignalName) => void;
}
