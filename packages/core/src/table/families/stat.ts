// What files are.
import { dirfd, fd, flags, output, path, syscall } from "../dsl.js";
import { atFlags } from "../structures/open.js";
import { oldStat, stat, stat64 } from "../structures/stat.js";
import { statx, statxMask } from "../structures/statx.js";

const statxFlags = flags(
  "AT_SYMLINK_NOFOLLOW AT_REMOVEDIR AT_SYMLINK_FOLLOW AT_NO_AUTOMOUNT AT_EMPTY_PATH AT_RECURSIVE",
  undefined,
  {
    fields: [{ mask: 0x6000, names: "AT_STATX_SYNC_AS_STAT AT_STATX_FORCE_SYNC AT_STATX_DONT_SYNC" }],
  },
);

export const rows = {
  stat: syscall("file stat %stat", { path, statbuf: output(stat) }),
  lstat: syscall("file lstat %stat", { path, statbuf: output(stat) }),
  fstat: syscall("desc fstat %stat", { fd, statbuf: output(stat) }),
  newfstatat: syscall("file desc fstat %stat", { dirfd, path, statbuf: output(stat), flags: atFlags }),
  statx: syscall("file desc fstat %stat", { dirfd, path, flags: statxFlags, mask: statxMask, statxbuf: output(statx) }),
  stat64: syscall("file stat %stat", { path, statbuf: output(stat64) }),
  lstat64: syscall("file lstat %stat", { path, statbuf: output(stat64) }),
  fstat64: syscall("desc fstat %stat", { fd, statbuf: output(stat64) }),
  fstatat64: syscall("file desc fstat %stat", { dirfd, path, statbuf: output(stat64), flags: atFlags }),
  oldstat: syscall("file stat %stat", { path, statbuf: output(oldStat) }),
  oldlstat: syscall("file lstat %stat", { path, statbuf: output(oldStat) }),
  oldfstat: syscall("desc fstat %stat", { fd, statbuf: output(oldStat) }),
};
