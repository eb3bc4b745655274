// What calls do to a table of descriptors, sockets aside. The commonest are read from their registers, not `args`.

import { callOf, type SyscallEvent } from "@ptx/core";
import { slotOf } from "./descriptor-table.js";
import { hasFlag } from "./flags.js";
import { type Description, describe, unlinked } from "./open-file.js";
import { O_CLOEXEC, O_TMPFILE, type OpenCall, openFlagsOf } from "./open-flags.js";
import type { Thread } from "./threads.js";
import type { NamedPath } from "./types.js";

const FIONCLEX = 0x5450;
const FIOCLEX = 0x5451;
const F_DUPFD = 0;
const F_SETFD = 2;
const F_DUPFD_CLOEXEC = 1030;
const FD_CLOEXEC = 1;
const ALWAYS_CLOSE_ON_EXEC = ["pidfd_open", "io_uring_setup", "mq_open"];

const argument = (call: SyscallEvent, index: number): number => callOf(call).intArgument(index);

/** Makes `fd` refer to `file`, or to something unknown. An interceptor's answer may not be what the kernel did. */
export function install(
  thread: Thread,
  call: SyscallEvent,
  fd: number,
  file: Description | undefined,
  closeOnExec: boolean,
): void {
  const isTrusted = file && !call.injected;
  thread.files.set(
    fd,
    isTrusted ? slotOf(file, closeOnExec, call.tid, call.elapsed + (call.duration || 0)) : undefined,
  );
}

export function open(thread: Thread, call: OpenCall, named: NamedPath | undefined): void {
  const flags = openFlagsOf(call);
  const file = describe("file");
  if (flags & O_TMPFILE) unlinked.add(file);
  else [file.path, file.realPath] = [named?.path, named?.realPath];
  install(thread, call, Number(call.result), file, (flags & O_CLOEXEC) !== 0);
}

export function close(thread: Thread, call: SyscallEvent): void {
  const fd = argument(call, 0);
  const slot = thread.files.get(fd);
  // Calls are reported as they end, so another thread's call that got the freed number may have come first.
  const isReused = slot !== undefined && slot.tid !== call.tid && slot.since > call.elapsed;
  if (!isReused) thread.files.delete(fd);
}

export function closeRange(thread: Thread, call: SyscallEvent<"close_range">): void {
  const { first, last, flags } = call.args;
  if (hasFlag(flags, "CLOSE_RANGE_UNSHARE")) thread.files = thread.files.unshare();
  for (const fd of thread.files.range(first, last)) {
    if (hasFlag(flags, "CLOSE_RANGE_CLOEXEC")) thread.files.setCloseOnExec(fd, true);
    else thread.files.delete(fd);
  }
}

function copy(thread: Thread, call: SyscallEvent, closeOnExec: boolean): void {
  const [from, to] = [argument(call, 0), Number(call.result)];
  if (from !== to) install(thread, call, to, thread.files.get(from)?.file, closeOnExec);
}

export function dup(thread: Thread, call: SyscallEvent): void {
  copy(thread, call, call.name === "dup3" && (argument(call, 2) & O_CLOEXEC) !== 0);
}

export function fcntl(thread: Thread, call: SyscallEvent): void {
  const command = argument(call, 1);
  if (command === F_DUPFD || command === F_DUPFD_CLOEXEC) copy(thread, call, command === F_DUPFD_CLOEXEC);
  if (command === F_SETFD) thread.files.setCloseOnExec(argument(call, 0), (argument(call, 2) & FD_CLOEXEC) !== 0);
}

export function ioctl(thread: Thread, call: SyscallEvent): void {
  const request = argument(call, 1);
  if (request === FIOCLEX || request === FIONCLEX) thread.files.setCloseOnExec(argument(call, 0), request === FIOCLEX);
}

export function pipe(thread: Thread, call: SyscallEvent<"pipe" | "pipe2">): void {
  const closeOnExec = call.name === "pipe2" && hasFlag(call.args.flags, "O_CLOEXEC");
  for (const fd of call.args.pipefd ?? []) install(thread, call, fd, describe("pipe"), closeOnExec);
}

/** For a call that gives a descriptor without a path, such as `eventfd2` or `memfd_create`. */
export function anonymous(thread: Thread, call: SyscallEvent): Description {
  const { flags } = call.args as { flags?: unknown };
  const closeOnExec =
    ALWAYS_CLOSE_ON_EXEC.includes(call.name) || (Array.isArray(flags) && /_CLOEXEC\b/.test(flags.join()));
  const file = describe(call.name === "open_by_handle_at" ? "file" : "other");
  install(thread, call, Number(call.result), file, closeOnExec);
  return file;
}
