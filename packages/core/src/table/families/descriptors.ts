// Making, copying and closing descriptors.
import { fd, flags, output, syscall, tuple, uint } from "../dsl.js";
import { descriptorFlags } from "../structures/open.js";

const ends = output(tuple(fd, 2));
const rangeFlags = flags("CLOSE_RANGE_UNSHARE=2 CLOSE_RANGE_CLOEXEC=4", "CLOSE_RANGE_???");
export const rows = {
  close: syscall("desc", { fd }),
  close_range: syscall("", { first: uint, last: uint, flags: rangeFlags }),
  dup: syscall("desc", { oldfd: fd }, { returns: "fd" }),
  dup2: syscall("desc", { oldfd: fd, newfd: fd }, { returns: "fd" }),
  dup3: syscall("desc", { oldfd: fd, newfd: fd, flags: descriptorFlags }, { returns: "fd" }),
  pipe: syscall("desc", { pipefd: ends }),
  pipe2: syscall("desc", { pipefd: ends, flags: descriptorFlags }),
};
