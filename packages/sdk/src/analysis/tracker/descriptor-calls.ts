// What calls do to a table of descriptors, sockets aside.
import { callOf, type SyscallEvent } from "@ptx/core";
import { slotOf } from "./descriptor-table.js";
import { type Description, describe } from "./open-file.js";
import type { Thread } from "./threads.js";

const FIONCLEX = 0x5450;
const FIOCLEX = 0x5451;
const F_DUPFD = 0;
const F_SETFD = 2;
const F_DUPFD_CLOEXEC = 1030;
const FD_CLOEXEC = 1;
export const O_CLOEXEC = 0o2000000;

/** An `int` argument by its position, without the cost of `args`. */
export function intArgument(call: SyscallEvent, index: number): number {
  return Number(BigInt.asIntN(32, callOf(call).registers[index] ?? 0n));
}

/** Makes `fd` refer to `file`, or to something unknown. */
export function install(
  thread: Thread,
  call: SyscallEvent,
  fd: number,
  file: Description | undefined,
  closeOnExec: boolean,
): void {
  thread.files.set(fd, file && slotOf(file, closeOnExec, call.tid, call.elapsed + call.duration));
}

/** The flags of a call that opens a path. */
export function openFlagsOf(call: SyscallEvent<"open" | "openat" | "openat2" | "creat">): number {
  if (call.name === "creat") return O_CREAT | O_WRONLY | O_TRUNC;
  if (call.name !== "openat2") return intArgument(call, call.name === "open" ? 1 : 2);
  return (call.args.how?.flags ?? []).reduce((bits, name) => bits | (OPEN_FLAGS[name] ?? 0), 0);
}

export const O_WRONLY = 1;
export const O_RDWR = 2;
export const O_CREAT = 0o100;
export const O_TRUNC = 0o1000;
export const O_DIRECTORY = 0o200000;
export const O_PATH = 0o10000000;
export const O_TMPFILE = 0o20000000;
const OPEN_FLAGS: Readonly<Record<string, number>> = {
  O_WRONLY,
  O_RDWR,
  O_CREAT,
  O_TRUNC,
  O_DIRECTORY,
  O_CLOEXEC,
  O_PATH,
  O_TMPFILE,
};

/** The descriptor is gone even if the call fails. */
export function close(thread: Thread, call: SyscallEvent): void {
  const fd = intArgument(call, 0);
  if (!isReused(thread, call, fd)) thread.files.delete(fd);
}

/** Calls are reported as they end, so another thread's call that got the freed number may have come first. */
function isReused(thread: Thread, closing: SyscallEvent, fd: number): boolean {
  const slot = thread.files.get(fd);
  return slot !== undefined && slot.tid !== closing.tid && slot.since > closing.elapsed;
}

export function closeRange(thread: Thread, call: SyscallEvent<"close_range">): void {
  const { first, last, flags } = call.args;
  if (flags.includes("CLOSE_RANGE_UNSHARE")) thread.files = thread.files.unshare();
  for (const fd of thread.files.range(first, last)) {
    if (flags.includes("CLOSE_RANGE_CLOEXEC")) thread.files.setCloseOnExec(fd, true);
    else thread.files.delete(fd);
  }
}

export function duplicate(thread: Thread, call: SyscallEvent, closeOnExec: boolean): void {
  const [from, to] = [intArgument(call, 0), Number(call.result)];
  if (from !== to) install(thread, call, to, thread.files.get(from)?.file, closeOnExec);
}

export function fcntl(thread: Thread, call: SyscallEvent): void {
  const command = intArgument(call, 1);
  if (command === F_DUPFD || command === F_DUPFD_CLOEXEC) duplicate(thread, call, command === F_DUPFD_CLOEXEC);
  if (command === F_SETFD) thread.files.setCloseOnExec(intArgument(call, 0), (intArgument(call, 2) & FD_CLOEXEC) !== 0);
}

export function ioctl(thread: Thread, call: SyscallEvent): void {
  const request = intArgument(call, 1);
  if (request === FIOCLEX || request === FIONCLEX)
    thread.files.setCloseOnExec(intArgument(call, 0), request === FIOCLEX);
}

export function pipe(thread: Thread, call: SyscallEvent<"pipe" | "pipe2">): void {
  const closeOnExec = call.name === "pipe2" && call.args.flags.includes("O_CLOEXEC");
  for (const fd of call.args.pipefd ?? []) install(thread, call, fd, describe("pipe"), closeOnExec);
}

/** For any other call that gives a descriptor, such as `eventfd2` or `memfd_create`. */
export function anonymous(thread: Thread, call: SyscallEvent): Description {
  const { flags } = call.args as { flags?: unknown };
  const closeOnExec = call.name === "pidfd_open" || (Array.isArray(flags) && /_CLOEXEC\b/.test(flags.join()));
  const file = describe(call.name === "open_by_handle_at" ? "file" : "other");
  install(thread, call, Number(call.result), file, closeOnExec);
  return file;
}
