// Changing a file's permissions, owner and times.
import {
  byWord,
  dirfd,
  fd,
  flags,
  input,
  type Kind,
  mode,
  Names,
  output,
  path,
  shownAs,
  size,
  sized,
  struct,
  syscall,
  tuple,
  u64,
  uid,
  uid16,
  uint,
} from "../dsl.js";
import { atFlags } from "../structures/open.js";
import { date, dateComment, timespec, timeval } from "../structures/time.js";

/** The calls without `32` in their names take 16-bit ids on i386. */
const oldId = byWord(uid, uid16);
const owners = <Id extends Kind>(id: Id): { owner: Id; group: Id } => ({ owner: id, group: id });

const specialTimes = new Names("UTIME_NOW UTIME_OMIT");

const timeOrSpecial: typeof timespec = {
  ...timespec,
  parse: (term, parser) =>
    term.type === "word" ? { tv_nsec: parser.value(timespec.fields.tv_nsec, term) } : parser.value(timespec, term),
};
const fileTimespec = shownAs(timeOrSpecial, (time, style) => {
  const special = specialTimes.entries.find(([, value]) => Number(value) === time.tv_nsec);
  if (special && style.constants) {
    return `${timespec.show(time, style)}${style.constants === "verbose" ? ` /* ${special[0]} */` : ""}`;
  }
  return special?.[0] ?? `${timespec.show(time, style)}${dateComment(time.tv_sec, time.tv_nsec)}`;
});
const fileTimeval = shownAs(
  timeval,
  (time, style) => `${timeval.show(time, style)}${dateComment(time.tv_sec, time.tv_usec, 6)}`,
);
const utimbuf = struct({ actime: date, modtime: date }, { c: "linux/utime.h struct utimbuf" });
const utimensat = syscall("file desc", { dirfd, path, times: input(tuple(fileTimespec, 2)), flags: atFlags });

const fileAttr = struct({
  fa_xflags: flags("FS_XFLAG_*", "FS_XFLAG_???", { base: u64 }),
  fa_extsize: uint,
  fa_nextents: uint,
  fa_projid: uint,
  fa_cowextsize: uint,
});

export const rows = {
  chmod: syscall("file", { path, mode }),
  fchmod: syscall("desc", { fd, mode }),
  fchmodat: syscall("file desc", { dirfd, path, mode }),
  fchmodat2: syscall("file desc", { dirfd, path, mode, flags: atFlags }),
  umask: syscall("", { mask: mode }, { returns: "octal" }),
  chown: syscall("file", { path, ...owners(oldId) }),
  lchown: syscall("file", { path, ...owners(oldId) }),
  fchown: syscall("desc", { fd, ...owners(oldId) }),
  chown32: syscall("file", { path, ...owners(uid) }),
  lchown32: syscall("file", { path, ...owners(uid) }),
  fchown32: syscall("desc", { fd, ...owners(uid) }),
  fchownat: syscall("file desc", { dirfd, path, ...owners(uid), flags: atFlags }),
  utime: syscall("file", { path, times: input(utimbuf) }),
  utimes: syscall("file", { path, times: input(tuple(fileTimeval, 2)) }),
  futimesat: syscall("file desc", { dirfd, path, times: input(tuple(fileTimeval, 2)) }),
  utimensat,
  utimensat_time64: utimensat,
  file_getattr: syscall("file desc", { dirfd, path, attr: output(sized(fileAttr, "size")), size, flags: atFlags }),
  file_setattr: syscall("file desc", { dirfd, path, attr: input(sized(fileAttr, "size")), size, flags: atFlags }),
};
