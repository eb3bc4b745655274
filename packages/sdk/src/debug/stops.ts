import { type Abi, debugWire, processor, type SignalName, signalName, syscallName, toUnsigned } from "@ptx/core";
import type { Breakpoint } from "./breakpoint.js";
import { abiOf, decodeEntry, decodeOutcome, type SyscallEntry, type SyscallOutcome } from "./syscalls.js";
import type { DebugThread } from "./thread.js";

interface Ending {
  /** Null when a signal killed it. */
  exitCode: number | null;
  signal: SignalName | null;
}

/** What each stop that has a thread also tells. */
interface Details {
  /** `breakpoints` has all that are on the address, and `breakpoint` is the first. */
  breakpoint: { breakpoint: Breakpoint; breakpoints: Breakpoint[]; address: bigint };
  /** Just after the access. `address` is the one that is watched. */
  watchpoint: Details["breakpoint"];
  step: unknown;
  /** Only `thread.finish()` gives it. `result` is the unsigned register in which a function returns an integer. */
  finish: { result: bigint };
  interrupt: unknown;
  /** About to be delivered. */
  signal: { signal: SignalName };
  "group-stop": { signal: SignalName };
  "syscall-entry": SyscallEntry;
  "syscall-exit": { name: string; number: number; abi: Abi } & SyscallOutcome;
  /** `data` is from the filter's SECCOMP_RET_TRACE. */
  seccomp: SyscallEntry & { data: number };
  fork: { childPid: number; childTid: number };
  vfork: Details["fork"];
  clone: Details["fork"];
  "vfork-done": { childPid: number };
  exec: { formerTid: number };
  /** The thread is ending, and its registers can still be read. */
  exiting: Ending;
}

type Stops = { [Type in keyof Details]: Details[Type] & { thread: DebugThread } } & {
  /** A thread has ended; a whole process, when `tid` is `pid`. */
  "thread-exit": Ending;
  /** The last stop: every process has ended. The status is that of the first. */
  exit: Ending;
};

/** Why the program is stopped. `DebugStop<"signal">` is one kind. */
export type DebugStop<Type extends keyof Stops = Exclude<keyof Stops, "finish">> = {
  [Each in Type]: { type: Each; pid: number; tid: number } & Stops[Each];
}[Type];

function endingOf(status: number): Ending {
  const signal = status & 0x7f;
  return signal === 0
    ? { exitCode: (status >> 8) & 0xff, signal: null }
    : { exitCode: null, signal: signalName(signal) };
}

/** @internal */
export function toExit({ pid, tid, message }: debugWire.Halt.$Properties): DebugStop<"exit"> {
  return { type: "exit", pid: pid ?? 0, tid: tid ?? 0, ...endingOf(message ? Number(toUnsigned(message)) : 0) };
}

/** @internal */
export function toStop(halt: debugWire.Halt, thread: DebugThread, known: ReadonlyMap<number, Breakpoint>): DebugStop {
  const kinds = debugWire.HaltKind;
  const { pid, tid, kind } = halt;
  if (kind === kinds.HALT_KIND_BREAKPOINT || kind === kinds.HALT_KIND_WATCHPOINT) {
    const breakpoints = halt.breakpoints.flatMap((id) => known.get(id) ?? []);
    const type = kind === kinds.HALT_KIND_BREAKPOINT ? "breakpoint" : "watchpoint";
    const breakpoint = breakpoints[0] as Breakpoint;
    return { type, pid, tid, thread, breakpoint, breakpoints, address: toUnsigned(halt.address) };
  }
  const where = { pid, tid, thread };
  const message = Number(toUnsigned(halt.message));
  const child = { childPid: halt.childPid, childTid: message };
  switch (kind) {
    case kinds.HALT_KIND_STEP:
      return { type: "step", ...where };
    case kinds.HALT_KIND_INTERRUPT:
      return { type: "interrupt", ...where };
    case kinds.HALT_KIND_SIGNAL:
      return { type: "signal", ...where, signal: signalName(halt.signal) };
    case kinds.HALT_KIND_GROUP_STOP:
      return { type: "group-stop", ...where, signal: signalName(halt.signal) };
    case kinds.HALT_KIND_SYSCALL_ENTRY:
      return { type: "syscall-entry", ...where, ...decodeEntry(halt.syscall) };
    case kinds.HALT_KIND_SYSCALL_EXIT: {
      const abi = abiOf(halt.syscall);
      const number = halt.registers.length > 0 ? processor.registers.syscallNumber(halt.registers) : -1;
      return {
        type: "syscall-exit",
        ...where,
        name: syscallName(number, abi),
        number,
        abi,
        ...decodeOutcome(halt.syscall),
      };
    }
    case kinds.HALT_KIND_SECCOMP:
      return { type: "seccomp", ...where, ...decodeEntry(halt.syscall), data: message };
    case kinds.HALT_KIND_FORK:
      return { type: "fork", ...where, ...child };
    case kinds.HALT_KIND_VFORK:
      return { type: "vfork", ...where, ...child };
    case kinds.HALT_KIND_CLONE:
      return { type: "clone", ...where, ...child };
    case kinds.HALT_KIND_VFORK_DONE:
      return { type: "vfork-done", ...where, childPid: message };
    case kinds.HALT_KIND_EXEC:
      return { type: "exec", ...where, formerTid: message };
    case kinds.HALT_KIND_EXITING:
      return { type: "exiting", ...where, ...endingOf(message) };
    case kinds.HALT_KIND_THREAD_EXIT:
      return { type: "thread-exit", pid, tid, ...endingOf(message) };
    default:
      return toExit(halt);
  }
}
