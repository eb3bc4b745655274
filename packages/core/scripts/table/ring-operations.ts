// The io_uring operations that do what a syscall does. They are captured and decoded as that syscall.
import { type AnyAbi, abis } from "../../src/arch/index.js";
import { constant } from "../../src/uapi/constants.js";
import type { ptx } from "../../src/wire/generated/plan.js";
import { fromBigInt } from "../../src/wire/integers.js";

/** Where each field of `struct io_uring_sqe` is. */
const FIELDS: Readonly<Record<string, ptx.Value.$Properties>> = {
  fd: { field: 4, size: 4 },
  off: { field: 8 },
  addr: { field: 16 },
  len: { field: 24, size: 4 },
  op_flags: { field: 28, size: 4 },
  addr3: { field: 48 },
  zero: { constant: fromBigInt(0) },
};

/** Operations, their syscall, and the field that each of its arguments comes from. */
const OPERATIONS: readonly [operations: string, syscall: string, fields: string][] = [
  ["READ READ_FIXED", "pread64", "fd addr len off"],
  ["WRITE WRITE_FIXED", "pwrite64", "fd addr len off"],
  ["READV READV_FIXED", "preadv", "fd addr len off zero"],
  ["WRITEV WRITEV_FIXED", "pwritev", "fd addr len off zero"],
  ["FSYNC", "fsync", "fd"],
  ["SYNC_FILE_RANGE", "sync_file_range", "fd off len op_flags"],
  ["FALLOCATE", "fallocate", "fd len off addr"],
  ["FTRUNCATE", "ftruncate", "fd off"],
  ["OPENAT", "openat", "fd addr op_flags len"],
  ["OPENAT2", "openat2", "fd addr off len"],
  ["CLOSE", "close", "fd"],
  ["STATX", "statx", "fd addr op_flags len off"],
  ["RENAMEAT", "renameat2", "fd addr len off op_flags"],
  ["UNLINKAT", "unlinkat", "fd addr op_flags"],
  ["MKDIRAT", "mkdirat", "fd addr len"],
  ["SYMLINKAT", "symlinkat", "addr fd off"],
  ["LINKAT", "linkat", "fd addr len off op_flags"],
  ["SETXATTR", "setxattr", "addr3 addr off len op_flags"],
  ["FSETXATTR", "fsetxattr", "fd addr off len op_flags"],
  ["GETXATTR", "getxattr", "addr3 addr off len"],
  ["FGETXATTR", "fgetxattr", "fd addr off len"],
  ["SOCKET", "socket", "fd off len"],
  ["BIND", "bind", "fd addr off"],
  ["LISTEN", "listen", "fd len"],
  ["ACCEPT", "accept4", "fd addr off op_flags"],
  ["CONNECT", "connect", "fd addr off"],
  ["SHUTDOWN", "shutdown", "fd len"],
  ["SEND SEND_ZC", "sendto", "fd addr len op_flags zero zero"],
  ["RECV", "recvfrom", "fd addr len op_flags zero zero"],
  ["SENDMSG SENDMSG_ZC", "sendmsg", "fd addr op_flags"],
  ["RECVMSG", "recvmsg", "fd addr op_flags"],
  ["EPOLL_CTL", "epoll_ctl", "fd len off addr"],
  ["PIPE", "pipe2", "addr op_flags"],
];

export function planRingOperations(abi: AnyAbi): ptx.RingOperation.$Properties[] {
  return OPERATIONS.flatMap(([operations, syscall, fields]) =>
    operations.split(" ").map((operation) => ({
      opcode: Number(constant(`IORING_OP_${operation}`)),
      number: abis[abi].numbering.numbers.get(syscall),
      args: fields.split(" ").map((field) => FIELDS[field] as ptx.Value.$Properties),
    })),
  );
}
