// What a signal says about a failure.
import type { SignalEvent } from "@ptx/core";

const NULL_PAGE = 4096n;

const FAULTS: Readonly<Record<string, string>> = {
  SIGSEGV: "crashed: it used memory that it may not",
  SIGBUS: "crashed: it used memory that is not there, such as a mapped file that was cut short",
  SIGILL: "crashed: it ran an instruction that this processor does not have, or a trap",
  SIGFPE: "crashed: it divided by zero, or overflowed in a division",
};

const ENDINGS: Readonly<Record<string, string>> = {
  SIGABRT: "aborted itself",
  SIGTRAP: "crashed: it ran into a trap",
  SIGSYS: "was killed for making a call that a seccomp filter forbids",
  SIGXCPU: "was killed for using up its limit of processor time (ulimit -t)",
  SIGXFSZ: "was killed for writing beyond its limit on the size of a file (ulimit -f)",
  SIGPIPE: "was killed for writing to a pipe or socket that nobody reads any more",
  SIGALRM: "was killed by a timer that ran out",
};

/** The processor raised it. A runtime may catch one, print a message and exit. */
export function isFault({ signal, info }: SignalEvent): boolean {
  return Object.hasOwn(FAULTS, signal) && !/^SI_(USER|TKILL|QUEUE)$/.test(info.si_code ?? "");
}

export function accountOfFault({ signal, info }: SignalEvent): string {
  const address = info.si_addr ?? 0n;
  if (signal !== "SIGSEGV" || info.si_code === "SI_KERNEL") return FAULTS[signal] ?? "crashed";
  return address < NULL_PAGE ? "crashed: it used a null pointer" : `${FAULTS[signal]}, at 0x${address.toString(16)}`;
}

/** `sender` is another traced process that sent the signal. */
export function accountOfDeath(signal: string, last: SignalEvent | undefined, sender: string | undefined): string {
  if (sender !== undefined) return `was killed by ${sender}`;
  if (last && isFault(last)) return accountOfFault(last);
  const from = last?.info.si_pid;
  if (from && from !== last.pid) return `was killed by process ${from}`;
  if (signal === "SIGKILL") return "was killed from outside the trace, or by the kernel for want of memory or time";
  return ENDINGS[signal] ?? (from ? "killed itself" : "was killed by a signal");
}
