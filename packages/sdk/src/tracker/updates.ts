// For each syscall that changes a thread's descriptors, directories or mappings, what it does when it takes effect.
import type { SyscallEvent, SyscallName } from "@ptx/core";
import * as descriptors from "./descriptor-calls.js";
import { hasFlag } from "./flags.js";
import * as names from "./name-calls.js";
import type { Description } from "./open-file.js";
import type { Resolver } from "./resolver.js";
import { SocketCalls } from "./socket-calls.js";
import { unwrapped } from "./socketcall.js";
import type { Thread, Threads } from "./threads.js";
import type { NamedPath } from "./types.js";

export type Update<Name extends SyscallName = SyscallName> = (thread: Thread, call: SyscallEvent<Name>) => void;

const ANONYMOUS: readonly SyscallName[] = [
  "epoll_create",
  "epoll_create1",
  "eventfd",
  "eventfd2",
  "fanotify_init",
  "inotify_init",
  "inotify_init1",
  "io_uring_setup",
  "memfd_create",
  "memfd_secret",
  "mq_open",
  "open_by_handle_at",
  "perf_event_open",
  "signalfd",
  "signalfd4",
  "timerfd_create",
  "userfaultfd",
];

export function updatesOf(threads: Threads, resolver: Resolver): ReadonlyMap<string, Update> {
  const updates = new Map<string, Update>();
  function on<const Name extends SyscallName>(names: readonly Name[], update: Update<Name>): void {
    for (const name of names) updates.set(name, update as Update);
  }
  const firstPath = (call: SyscallEvent): NamedPath | undefined =>
    call.injected ? undefined : resolver.paths(call)[0];

  on(["open", "openat", "openat2", "creat"], (thread, call) => descriptors.open(thread, call, firstPath(call)));
  on(["close"], descriptors.close);
  on(["close_range"], descriptors.closeRange);
  on(["dup", "dup2", "dup3"], descriptors.dup);
  on(["fcntl", "fcntl64"], descriptors.fcntl);
  on(["ioctl"], descriptors.ioctl);
  on(["pipe", "pipe2"], descriptors.pipe);
  on(ANONYMOUS, descriptors.anonymous);

  on(["chdir"], (thread, call) => {
    thread.directories.cwd = firstPath(call)?.realPath;
  });
  on(["fchdir"], (thread, call) => {
    thread.directories.cwd = call.injected ? undefined : resolver.directory(call, thread, call.args.fd)?.realPath;
  });
  on(["chroot", "pivot_root"], (thread, call) => {
    thread.directories.root = firstPath(call)?.realPath;
  });
  on(["rename", "renameat", "renameat2"], (_, call) => names.rename(threads, call, resolver.paths(call)));
  on(["unlink", "unlinkat", "rmdir"], (_, call) => names.remove(threads, firstPath(call)));
  on(["linkat"], (thread, call) => names.link(thread, call, resolver.paths(call)));
  on(["mmap", "mmap2"], (thread, call) => thread.mappings.map(call, (fd) => thread.files.get(fd)?.file));
  on(["munmap"], (thread, call) => thread.mappings.unmap(call));
  on(["mremap"], (thread, call) => thread.mappings.remap(call));
  on(["unshare"], (thread, { args: { flags } }) => {
    if (hasFlag(flags, "CLONE_FILES")) thread.files = thread.files.unshare();
    // A new mount or user namespace implies CLONE_FS.
    if (flags?.some((flag) => /^CLONE_(FS|NEWNS|NEWUSER)$/.test(flag))) thread.directories = { ...thread.directories };
  });
  on(["execve", "execveat"], (thread, call) => {
    resolver.paths(call);
    thread.closedByExec = undefined;
  });

  const pidfdTargets = new WeakMap<Description, number>();
  on(["pidfd_open"], (thread, call) => pidfdTargets.set(descriptors.anonymous(thread, call), call.args.pid));
  on(["pidfd_getfd"], (thread, call) => {
    const pidfd = thread.files.get(call.args.pidfd)?.file;
    const pid = pidfd && pidfdTargets.get(pidfd);
    const file = pid ? threads.find({ pid, tid: pid })?.files.get(call.args.targetfd)?.file : undefined;
    descriptors.install(thread, call, Number(call.result), file, true);
  });

  const sockets = new SocketCalls((call, address) => resolver.address(call, address));
  on(["socket", "socketpair"], (thread, call) => sockets.create(thread, call));
  on(["bind"], (thread, call) => sockets.bind(thread, call));
  on(["listen"], (thread, call) => sockets.listen(thread, call));
  on(["connect"], (thread, call) => sockets.connect(thread, call));
  on(["accept", "accept4"], (thread, call) => sockets.accept(thread, call));
  on(["getsockname", "getpeername"], (thread, call) => sockets.learnName(thread, call));
  on(["sendmsg", "sendmmsg"], (thread, call) => sockets.send(thread, call));
  on(["recvmsg", "recvmmsg", "recvmmsg_time64"], (thread, call) => sockets.receive(thread, call));
  on(["socketcall"], (thread, call) => {
    const inner = unwrapped(call);
    if (inner !== call) updates.get(inner.name)?.(thread, inner as SyscallEvent<SyscallName>);
  });
  on(["io_uring_enter"], (thread, { completions }) => {
    for (const { call, direct } of completions) {
      if (call && !direct && tookEffect(call)) updates.get(call.name)?.(thread, call as SyscallEvent<SyscallName>);
    }
  });
  return updates;
}

/** A descriptor is gone even if `close` fails, and a connection that is under way has its peer. */
export function tookEffect(call: SyscallEvent): boolean {
  return call.status === "successful" || call.name === "close" || call.error === "EINPROGRESS";
}
