// What a call is for, and which of its errors can stand in a program's way.
import type { SyscallEvent } from "@ptx/core";
import { O_CREAT, O_EXCL, O_PATH, type OpenCall, openFlagsOf } from "../../tracker/open-flags.js";
import { type Intent, isExhaustion } from "./finding.js";

const CALLS: Partial<Record<Intent, string>> = {
  run: "execve execveat",
  open: "open openat openat2 creat inotify_add_watch",
  create: "mkdir mkdirat mknod mknodat link linkat symlink symlinkat",
  enter: "chdir fchdir chroot",
  change: `rename renameat renameat2 chmod fchmod fchmodat fchmodat2 chown fchown lchown fchownat chown32 fchown32
    lchown32 utime utimes utimensat truncate truncate64 mount umount2`,
  remove: "unlink unlinkat rmdir",
  probe: `stat lstat stat64 lstat64 newfstatat fstatat64 statx access faccessat faccessat2 readlink readlinkat statfs
    statfs64 getxattr lgetxattr listxattr llistxattr`,
  read: "read readv pread64 preadv preadv2 recvfrom recvmsg recvmmsg getdents getdents64",
  write: `write writev pwrite64 pwritev pwritev2 sendto sendmsg sendmmsg sendfile sendfile64 copy_file_range splice
    fallocate ftruncate ftruncate64 fsync fdatasync`,
  lock: "flock",
  connect: "connect",
  listen: "bind listen",
  spawn: "fork vfork clone clone3",
  allocate: "mmap mmap2 mremap",
  signal: "kill tkill tgkill pidfd_send_signal",
};

const INTENTS = new Map(
  Object.entries(CALLS).flatMap(([intent, names]) => names.split(/\s+/).map((name) => [name, intent as Intent])),
);

export const generalIntentOf = (name: string): Intent => INTENTS.get(name) ?? "other";

const isOpen = (call: SyscallEvent): call is OpenCall => /^(open|openat|openat2|creat)$/.test(call.name);

export const openFlags = (call: SyscallEvent): number => (isOpen(call) ? openFlagsOf(call) : 0);

/** Looks at the arguments too, so it is for calls that failed. */
export function intentOf(call: SyscallEvent): Intent {
  if (call.name === "fcntl" || call.name === "fcntl64") return /SETLK/.test(call.args.cmd) ? "lock" : "other";
  if (openFlags(call) & (O_CREAT | O_EXCL)) return "create";
  return openFlags(call) & O_PATH ? "probe" : generalIntentOf(call.name);
}

/** Answers that programs expect, as when they ask whether a descriptor is a terminal. */
const EXPECTED = new Set(
  `EAGAIN EINTR EINPROGRESS EALREADY EISCONN ENOTTY ESPIPE ECHILD ETIMEDOUT ETIME ENODATA ERANGE EINVAL ENOSYS EBADF
  EOPNOTSUPP ENOTSUP ENOTSOCK ENOTCONN ENOPROTOOPT EAFNOSUPPORT EPROTONOSUPPORT ESRCH EFAULT`.split(/\s+/),
);

const UNEXPECTED: Partial<Record<Intent, readonly string[]>> = {
  lock: ["EAGAIN"],
  spawn: ["EAGAIN"],
  connect: ["ETIMEDOUT"],
  read: ["ETIMEDOUT", "EBADF"],
  write: ["ETIMEDOUT", "EBADF"],
  signal: ["ESRCH"],
  change: ["EINVAL", "EOPNOTSUPP"],
};

/** Its result is that of whatever the signal interrupted. */
export const isSignalReturn = (name: string): boolean => name.endsWith("sigreturn");

export function isObstacle(error: string, name: string): boolean {
  if (isSignalReturn(name)) return false;
  // Programs fall back on reading and writing where the kernel cannot copy for them.
  if (/^(copy_file_range|sendfile|splice)/.test(name) && !isExhaustion(error) && error !== "EPIPE") return false;
  // This is how an event loop learns that a descriptor is a plain file.
  if (name === "epoll_ctl" && error === "EPERM") return false;
  // And this is how a program learns that the processor has no protection keys.
  if (name === "pkey_alloc") return false;
  if (!EXPECTED.has(error)) return !error.startsWith("ERESTART");
  if (name.startsWith("fcntl")) return error === "EAGAIN";
  return UNEXPECTED[generalIntentOf(name)]?.includes(error) ?? false;
}
