// Compiled by types.test.ts against the built declarations, and never run.
import type { SyscallArgs, SyscallEvent, TraceEvent } from "@ptx/sdk";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Wanted>(): <Found>(
  value: Found,
  ...same: Same<Found, Wanted> extends true ? [] : [never]
) => void;
/** Names that editors complete must still mix freely with plain strings, in both directions. */
declare function interchangeable<Wanted>(): <Found extends Wanted>(
  value: Found,
  ...same: [Wanted] extends [Found] ? [] : [never]
) => void;
declare const event: TraceEvent;

exactly<bigint>()(event.time);
// @ts-expect-error only calls have a name
event.name;

if (event.type === "exit") exactly<number | null>()(event.exitCode);
if (event.type === "signal") exactly<number | undefined>()(event.info.si_pid);
if (event.type === "blocked" && event.name === "read") exactly<number>()(event.args.fd);

if (event.type === "syscall") {
  if (event.name === "openat") {
    exactly<string | null>()(event.args.path);
    interchangeable<readonly string[]>()(event.args.flags);
    exactly<number | undefined>()(event.args.mode);
    exactly<number | undefined>()(event.result);
    // @ts-expect-error openat has no buffer
    event.args.buf;
  }
  if (event.name === "read" || event.name === "write") {
    exactly<Buffer | null>()(event.args.buf);
    exactly<number>()(event.args.count);
  }
  if (event.name === "mmap") {
    exactly<bigint>()(event.args.addr);
    exactly<bigint | undefined>()(event.result);
  }
  if (event.name === "newfstatat") exactly<number | undefined>()(event.args.statbuf?.st_size);
  if (event.name === "execve") exactly<readonly (string | null)[] | null>()(event.args.argv);
  if (event.name === "fcntl") interchangeable<string | undefined>()(event.args.lock?.l_type);
  if (event.name === "poll") interchangeable<readonly string[] | undefined>()(event.args.fds?.after?.[0]?.revents);
  if (event.name === "syscall_0x270f") exactly<bigint>()(event.args.arg1);
  // @ts-expect-error there is no such call
  if (event.name === "opneat") event.pid;
}

declare const kill: SyscallEvent<"kill">;
interchangeable<string>()(kill.args.sig);
exactly<SyscallArgs<"kill">>()(kill.args);
