// What files are.
import { dirfd, fd, output, path, syscall } from "../dsl.js";
import { atFlags } from "../structures/open.js";
import { stat } from "../structures/stat.js";

export const rows = {
  stat: syscall("file stat %stat", { path, statbuf: output(stat) }),
  lstat: syscall("file lstat %stat", { path, statbuf: output(stat) }),
  fstat: syscall("desc fstat %stat", { fd, statbuf: output(stat) }),
  newfstatat: syscall("file desc fstat %stat", { dirfd, path, statbuf: output(stat), flags: atFlags }),
};
