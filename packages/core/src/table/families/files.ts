// Opening, making, naming and removing files.
import {
  choice,
  dirfd,
  fd,
  flags,
  ifFlag,
  mode,
  name,
  output,
  path,
  size,
  skipped,
  syscall,
  text,
  u64,
  uint,
  ulong,
} from "../dsl.js";
import { atFlags, device, fileMode, openFlags } from "../structures/open.js";

const createMode = ifFlag("flags", "O_CREAT __O_TMPFILE", mode);
const nodeDevice = choice({ of: "mode", mask: "S_IFMT" }, { "S_IFCHR S_IFBLK": device }, skipped(uint));
const accessMode = flags("F_OK R_OK W_OK X_OK", "?_OK");
const accessFlags = flags("AT_SYMLINK_NOFOLLOW AT_EACCESS AT_EMPTY_PATH", "AT_???");
const renameFlags = flags("RENAME_*", "RENAME_??");
const linkTarget = output(text("result"));
const twoPaths = { oldpath: path, newpath: path };
const twoPathsAt = { olddirfd: dirfd, oldpath: path, newdirfd: dirfd, newpath: path };

export const rows = {
  open: syscall("file desc", { path, flags: openFlags, mode: createMode }, { returns: "fd" }),
  openat: syscall("file desc", { dirfd, path, flags: openFlags, mode: createMode }, { returns: "fd" }),
  creat: syscall("file desc", { path, mode }, { returns: "fd" }),
  access: syscall("file", { path, mode: accessMode }),
  faccessat: syscall("file desc", { dirfd, path, mode: accessMode }),
  faccessat2: syscall("file desc", { dirfd, path, mode: accessMode, flags: accessFlags }),
  mknod: syscall("file", { path, mode: fileMode, dev: nodeDevice }),
  mknodat: syscall("file desc", { dirfd, path, mode: fileMode, dev: nodeDevice }),
  link: syscall("file", twoPaths),
  linkat: syscall("file desc", { ...twoPathsAt, flags: atFlags }),
  symlink: syscall("file", { target: name, linkpath: path }),
  symlinkat: syscall("file desc", { target: name, newdirfd: dirfd, linkpath: path }),
  readlink: syscall("file", { path, buf: linkTarget, bufsiz: size }),
  readlinkat: syscall("file desc", { dirfd, path, buf: linkTarget, bufsiz: size }),
  unlink: syscall("file", { path }),
  unlinkat: syscall("file desc", { dirfd, path, flags: atFlags }),
  rename: syscall("file", twoPaths),
  renameat: syscall("file desc", twoPathsAt),
  renameat2: syscall("file desc", { ...twoPathsAt, flags: renameFlags }),
  truncate: syscall("file", { path, length: ulong }),
  truncate64: syscall("file", { path, length: u64 }),
  ftruncate: syscall("desc", { fd, length: ulong }),
  ftruncate64: syscall("desc", { fd, length: u64 }),
};
