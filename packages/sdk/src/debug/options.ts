import { debugWire, fromBigInt, invalidOption, listOption, type SignalName, toWord } from "@ptx/core";
import type { LaunchOptions } from "../trace/options.js";
import { toSignal, toSignalMask } from "./signals.js";

/** The stops that are reported only when asked for. */
export type OptionalStop = "fork" | "vfork" | "vfork-done" | "clone" | "exec" | "exiting" | "seccomp" | "thread-exit";

/** What can be changed while debugging. */
export interface DebugSettings {
  /** Default: none. */
  stopOn?: readonly OptionalStop[];
  /** The signals to stop for. The others are delivered without a stop. Default: `"all"`. */
  signals?: "all" | readonly (SignalName | number)[];
  /** Have the kernel kill the program if this process dies. Default: true when launched, false when attached to. */
  killOnExit?: boolean;
  /** Turn the program's seccomp filters off while it is debugged. Needs CAP_SYS_ADMIN. */
  suspendSeccomp?: boolean;
}

export interface DebugAttachOptions extends DebugSettings {
  /** Debug child processes too. Threads always are. Default: true. */
  follow?: boolean;
  /** Use PTRACE_TRACEME or PTRACE_ATTACH, not PTRACE_SEIZE. */
  classic?: boolean;
  /** Aborting kills what was launched, and detaches from what was attached to. */
  signal?: AbortSignal;
}

export interface DebugOptions extends DebugAttachOptions, LaunchOptions {}

/** These apply to one thread: the one that is resumed, or that of the last stop. */
export interface ResumeOptions {
  /** Deliver this signal, or none. Default: the signal that the thread stopped for. */
  signal?: SignalName | number | null;
  /** Go on from this address. */
  address?: bigint;
}

export interface EmulateOption {
  /** Stop at the entry of a syscall, which the kernel then skips. Its result is whatever the register `result` is set to. */
  emulate?: boolean;
}

export interface ThreadResumeOptions extends ResumeOptions {
  /** Let the other threads continue meanwhile, in which case the next stop may be one of theirs. */
  others?: boolean;
}

/** @internal */
export function toSettings(settings: DebugSettings): debugWire.DebugSettings.$Properties {
  const { stopOn = [], signals = "all", killOnExit, suspendSeccomp } = settings;
  const kinds = debugWire.HaltKind;
  const optional: Record<OptionalStop, debugWire.HaltKind> = {
    fork: kinds.HALT_KIND_FORK,
    vfork: kinds.HALT_KIND_VFORK,
    "vfork-done": kinds.HALT_KIND_VFORK_DONE,
    clone: kinds.HALT_KIND_CLONE,
    exec: kinds.HALT_KIND_EXEC,
    exiting: kinds.HALT_KIND_EXITING,
    seccomp: kinds.HALT_KIND_SECCOMP,
    "thread-exit": kinds.HALT_KIND_THREAD_EXIT,
  };
  for (const name of listOption("stopOn", stopOn)) {
    if (Object.hasOwn(optional, name)) continue;
    throw invalidOption("an entry of stopOn", `one of ${Object.keys(optional).join(", ")}`, name);
  }
  return {
    events: stopOn.map((name) => optional[name]),
    signals: fromBigInt(signals === "all" ? -1n : toSignalMask(listOption("signals", signals))),
    killOnExit,
    suspendSeccomp,
  };
}

/** @internal */
export function toResume({ signal, address }: ResumeOptions): debugWire.Resume.$Properties {
  return {
    signal: signal === null || signal === 0 ? 0 : signal === undefined ? undefined : toSignal(signal),
    address: address === undefined ? undefined : fromBigInt(toWord(address, "address")),
  };
}
