// What renaming, removing and linking do to the files that are open, and to working directories.
import type { SyscallEvent } from "@ptx/core";
import { hasFlag } from "./flags.js";
import { unlinked } from "./open-file.js";
import { moved } from "./path-text.js";
import type { Thread, Threads } from "./threads.js";
import type { NamedPath } from "./types.js";

const OWN_DESCRIPTOR = /^\/(?:proc\/(?:self|thread-self|\d+)|dev)\/fd\/(\d+)$/;

export const exchanges = (call: SyscallEvent): boolean =>
  call.name === "renameat2" && hasFlag(call.args.flags, "RENAME_EXCHANGE");

export function rename(threads: Threads, call: SyscallEvent, [from, to]: readonly NamedPath[]): void {
  const [old, next] = [from?.realPath, to?.realPath];
  if (call.injected || old === undefined || next === undefined || old === next) return;
  const isExchange = exchanges(call);
  if (!isExchange) remove(threads, to);
  const follow = (path: string | undefined): string | undefined =>
    path && (moved(path, old, next) ?? (isExchange ? moved(path, next, old) : undefined));
  for (const file of threads.openFiles()) {
    const realPath = unlinked.has(file) ? undefined : follow(file.realPath);
    if (realPath === undefined) continue;
    file.path = (file.path && from?.path && to?.path && moved(file.path, from.path, to.path)) || realPath;
    file.realPath = realPath;
  }
  for (const directories of threads.directories()) {
    directories.cwd = follow(directories.cwd) ?? directories.cwd;
    directories.root = follow(directories.root) ?? directories.root;
  }
}

/** A file that is still open keeps its last name, but is no longer what that name stands for. */
export function remove(threads: Threads, named: NamedPath | undefined): void {
  if (named?.realPath === undefined) return;
  for (const file of threads.openFiles()) if (file.realPath === named.realPath) unlinked.add(file);
}

/** The descriptor that a link is made from, if it is made from one. */
export function linkedDescriptor(call: SyscallEvent, from: NamedPath | undefined): number | undefined {
  if (call.name !== "linkat") return undefined;
  const fd = from?.given === "" ? call.args.olddirfd : OWN_DESCRIPTOR.exec(from?.given ?? "")?.[1];
  return fd === undefined ? undefined : Number(fd);
}

/** Gives an `O_TMPFILE` its name. */
export function link(thread: Thread, call: SyscallEvent, [from, to]: readonly NamedPath[]): void {
  const file = thread.files.get(linkedDescriptor(call, from) ?? -1)?.file;
  if (file && !call.injected && unlinked.delete(file)) [file.path, file.realPath] = [to?.path, to?.realPath];
}
