import { type AnyAbi, callOf, constantIn, type SyscallEvent } from "@ptx/core";

export const O_WRONLY = 1;
export const O_RDWR = 2;
export const O_CREAT = 0o100;
export const O_EXCL = 0o200;
export const O_TRUNC = 0o1000;
/** The only one of these whose bit depends on the architecture. `openFlagsOf` moves it here. */
export const O_DIRECTORY = 0o200000;
export const O_CLOEXEC = 0o2000000;
export const O_PATH = 0o10000000;
export const O_TMPFILE = 0o20000000;

const BITS: Readonly<Record<string, number>> = {
  O_WRONLY,
  O_RDWR,
  O_CREAT,
  O_EXCL,
  O_TRUNC,
  O_DIRECTORY,
  O_CLOEXEC,
  O_PATH,
  O_TMPFILE,
};

export type OpenCall = SyscallEvent<"open" | "openat" | "openat2" | "creat">;

const directoryBits: Partial<Record<AnyAbi, number>> = {};

function withDirectoryMoved(bits: number, abi: AnyAbi): number {
  directoryBits[abi] ??= constantIn(abi, "O_DIRECTORY");
  return bits & directoryBits[abi] ? bits | O_DIRECTORY : bits & ~O_DIRECTORY;
}

/** From the register where it can be, which spares decoding `args`. */
export function openFlagsOf(call: OpenCall): number {
  if (call.name === "creat") return O_CREAT | O_WRONLY | O_TRUNC;
  if (call.name !== "openat2")
    return withDirectoryMoved(callOf(call).intArgument(call.name === "open" ? 1 : 2), call.abi);
  return (call.args.how?.flags ?? []).reduce((bits, name) => bits | (BITS[name] ?? 0), 0);
}
