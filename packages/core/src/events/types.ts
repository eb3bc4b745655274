import type { Abi } from "../arch/index.js";
import type { SyscallArgs, SyscallName, SyscallResult, UnknownSyscallName } from "../catalog/types.js";
import type { ValueOf } from "../decode/kind.js";
import type { Plain } from "../decode/values.js";
import type { siginfo } from "../table/structures/siginfo.js";
import type { ErrnoName, FlagName, SignalName } from "../uapi/spellings.js";

export type TraceEvent = SyscallEvent | BlockedEvent | SignalEvent | StopEvent | SpawnEvent | ExecEvent | ExitEvent;

export interface EventBase {
  readonly pid: number;
  readonly tid: number;
  /** Nanoseconds since the Unix epoch. For a call, when it was entered. */
  readonly time: bigint;
  /** Nanoseconds since the trace began. */
  readonly elapsed: number;
  /**
   * The exact bytes of a string or buffer, which matters where they are not UTF-8. `path` is an argument's or a
   * field's name, with dots for what is nested: `"path"`, `"argv.1"`, `"iov.0.iov_base"`.
   */
  bytes(path: string): Buffer | undefined;
  /** The object that is this event's line of JSON. */
  toJSON(): Record<string, unknown>;
}

export type SyscallStatus = "successful" | "failed" | "unfinished" | "unavailable" | "detached";

/** What a descriptor referred to. */
export interface DescriptorInfo {
  /** -100 (`AT_FDCWD`) stands for the working directory. */
  readonly fd: number;
  readonly path: string;
  /** A socket's endpoints or a device's numbers. */
  readonly detail: string | undefined;
  /** Looked up when the call returned, not when it was entered. */
  readonly atExit: boolean;
}

export interface StackFrame {
  readonly address: bigint;
  readonly module: string | undefined;
  readonly moduleOffset: bigint;
  readonly symbol: string | undefined;
  readonly symbolOffset: bigint;
  readonly file: string | undefined;
  readonly line: number | undefined;
}

/** An operation that was submitted to an io_uring, or that has completed. */
export interface RingEntry {
  /** Such as `"IORING_OP_OPENAT"`. Undefined for a completion whose submission was not seen. */
  readonly operation: string | undefined;
  readonly userData: bigint;
  /** Only for a completion. It is -1 if the operation failed. */
  readonly result: number | undefined;
  readonly error: string | undefined;
  readonly errno: number | undefined;
  /** Its descriptor, or the one that it makes, is an index into the ring's own table of files. */
  readonly direct: boolean;
  /** The syscall that does the same, if there is one. A submission's is unfinished. */
  readonly call: SyscallEvent | undefined;
}

type AnyName = SyscallName | UnknownSyscallName;

interface CallBase<Name extends AnyName> extends EventBase {
  readonly name: Name;
  readonly number: number;
  readonly abi: Abi;
  /** A pointer is replaced by what it points to, or by null if that was not read. */
  readonly args: SyscallArgs<Name>;
  /** The argument registers, as they were. */
  readonly registers: readonly bigint[];
  /** The paths, as for `bytes`, of the strings, buffers and arrays that were cut short. */
  readonly truncated: readonly string[];
  /** By path, the addresses of the pointers that are null in `args` without being NULL. */
  readonly unread: Readonly<Record<string, bigint>>;
  /** Empty unless `descriptors` was asked for. */
  readonly descriptors: readonly DescriptorInfo[];
  /** Innermost first. Empty unless `stacks` was asked for. */
  readonly stack: readonly StackFrame[];
  readonly instructionPointer: bigint | undefined;
  /** For `restart_syscall`: the call that it resumes, where that is known. */
  readonly resumes: string | undefined;
  /** For `io_uring_enter`: what it submitted, and what has completed since the ring's previous call. */
  readonly submissions: readonly RingEntry[];
  readonly completions: readonly RingEntry[];
}

export interface SyscallEventOf<Name extends AnyName> extends CallBase<Name> {
  readonly type: "syscall";
  /** -1 if the call failed, and undefined if it never returned. */
  readonly result: SyscallResult<Name> | undefined;
  /** Such as `"ENOENT"`. */
  readonly error: ErrnoName | undefined;
  /** The number of `error`. */
  readonly errno: number | undefined;
  /** Nanoseconds from entry to exit. */
  readonly duration: number;
  readonly status: SyscallStatus;
  /** An interceptor answered the call or changed its result. */
  readonly injected: boolean;
  /** An interceptor held the call back. */
  readonly delayed: boolean;
}

export interface BlockedEventOf<Name extends AnyName> extends CallBase<Name> {
  readonly type: "blocked";
}

/** A call that has ended. Testing `name` narrows `args` and `result`. */
export type SyscallEvent<Name extends AnyName = AnyName> = Name extends unknown ? SyscallEventOf<Name> : never;

/** A call that has not returned for some time. A `syscall` event follows when it does. */
export type BlockedEvent<Name extends AnyName = AnyName> = Name extends unknown ? BlockedEventOf<Name> : never;

/** The fields of a `siginfo_t` that have a meaning for its signal and code. */
export type SignalInfo = Plain<ValueOf<typeof siginfo>>;

/** A signal about to be delivered. */
export interface SignalEvent extends EventBase {
  readonly type: "signal";
  readonly signal: SignalName;
  readonly info: SignalInfo;
}

/** The thread was stopped by job control. */
export interface StopEvent extends EventBase {
  readonly type: "stop";
  readonly signal: SignalName;
}

/** What a process had before the trace began. */
export interface ProcessInfo {
  readonly pid: number;
  readonly parentPid: number;
  readonly executable: string;
  readonly argv: readonly string[];
  readonly cwd: string;
  readonly descriptors: readonly { readonly fd: number; readonly path: string; readonly closeOnExec: boolean }[];
}

/** The first event of every thread. It is a new process if `tid` equals `pid`. */
export interface SpawnEvent extends EventBase {
  readonly type: "spawn";
  readonly cause: "launch" | "attach" | "fork" | "vfork" | "clone";
  /** Who made it, if that was traced. */
  readonly parentPid: number | undefined;
  readonly parentTid: number | undefined;
  /** Such as `"CLONE_FILES"`. */
  readonly cloneFlags: readonly FlagName[];
  /** For a process that was launched or attached to. */
  readonly process: ProcessInfo | undefined;
  /** With `namespaceIds`, for a thread in a pid namespace below ours: its ids, from its own namespace outwards. */
  readonly namespaceIds?: readonly { readonly namespace: number; readonly id: number }[] | undefined;
}

/** A successful exec. It comes before the `syscall` event of its `execve`. */
export interface ExecEvent extends EventBase {
  readonly type: "exec";
  /** The id that the thread had before; it differs from `tid` if the thread was not the leader. */
  readonly formerTid: number;
  readonly executable: string;
  readonly argv: readonly string[];
  readonly cwd: string;
  /** The new program's whole environment, if `environment` was asked for. */
  readonly env?: Readonly<Record<string, string>>;
}

/** The last event of a thread. A process has ended when the thread whose `tid` equals `pid` has. */
export interface ExitEvent extends EventBase {
  readonly type: "exit";
  /** Null if a signal killed it. */
  readonly exitCode: number | null;
  readonly signal: SignalName | null;
  readonly coreDumped: boolean;
}
