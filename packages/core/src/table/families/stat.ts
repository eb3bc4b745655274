// What files are.
import { dirfd, fd, output, path, syscall } from "../dsl.js";
import { atFlags } from "../structures/open.js";
import { oldStat, stat, stat64 } from "../structures/stat.js";

export const rows = {
  stat: syscall("file stat %stat", { path, statbuf: output(stat) }),
  lstat: syscall("file lstat %stat", { path, statbuf: output(stat) }),
  fstat: syscall("desc fstat %stat", { fd, statbuf: output(stat) }),
  newfstatat: syscall("file desc fstat %stat", { dirfd, path, statbuf: output(stat), flags: atFlags }),
  stat64: syscall("file stat %stat", { path, statbuf: output(stat64) }),
  lstat64: syscall("file lstat %stat", { path, statbuf: output(stat64) }),
  fstat64: syscall("desc fstat %stat", { fd, statbuf: output(stat64) }),
  fstatat64: syscall("file desc fstat %stat", { dirfd, path, statbuf: output(stat64), flags: atFlags }),
  oldstat: syscall("file stat %stat", { path, statbuf: output(oldStat) }),
  oldlstat: syscall("file lstat %stat", { path, statbuf: output(oldStat) }),
  oldfstat: syscall("desc fstat %stat", { fd, statbuf: output(oldStat) }),
};
