// Setting up and entering rings. What is submitted through a ring is in shared memory, and is not seen here.
import {
  address,
  address64,
  array,
  commands,
  enumeration,
  fd,
  flags,
  form,
  hex,
  ifFlag,
  inout,
  input,
  int,
  type Kind,
  type List,
  Named,
  output,
  padding,
  pointer,
  showFields,
  shownAs,
  size,
  struct,
  symbolic,
  syscall,
  textOf,
  tuple,
  u8,
  u16,
  u64,
  uint,
  type ValueOf,
  wide,
} from "../dsl.js";
import { addressRange } from "../structures/iovec.js";
import { sigsetOfSize } from "../structures/sigset.js";
import { timespec64 } from "../structures/time.js";
import { provided, remainingItems } from "../structures/variants.js";

const ringOffsets = { head: uint, tail: uint, ring_mask: uint, ring_entries: uint };
const userAddress = { _reserved: uint, _userAddress: u64 };

const parameters = struct(
  {
    sq_entries: uint,
    cq_entries: uint,
    flags: flags("IORING_SETUP_* IORING_SETUP_CQE_MIXED=0x40000", "IORING_SETUP_???"),
    sq_thread_cpu: hex(uint),
    sq_thread_idle: uint,
    features: flags("IORING_FEAT_*", "IORING_FEAT_???"),
    wq_fd: ifFlag("flags", "IORING_SETUP_ATTACH_WQ", fd),
    _reserved: padding(12),
    sq_off: struct(
      { ...ringOffsets, flags: uint, dropped: uint, array: uint, ...userAddress },
      { c: "linux/io_uring.h struct io_sqring_offsets" },
    ),
    cq_off: struct(
      { ...ringOffsets, overflow: uint, cqes: uint, flags: uint, ...userAddress },
      { c: "linux/io_uring.h struct io_cqring_offsets" },
    ),
  },
  { c: "linux/io_uring.h struct io_uring_params" },
);

const setup = inout(parameters, {
  show({ before, after }, style) {
    const asked = showFields(parameters.fields, before, ["flags", "sq_thread_cpu", "sq_thread_idle", "wq_fd"], style);
    const answers = ["sq_entries", "cq_entries", "features", "sq_off", "cq_off"];
    return after ? `{${asked}, ${showFields(parameters.fields, after, answers, style)}}` : `{${asked}}`;
  },
});

const extendedWait = struct(
  {
    sigmask: wide(pointer(sigsetOfSize("sigmask_sz"))),
    sigmask_sz: uint,
    min_wait_usec: uint,
    ts: wide(pointer(timespec64)),
  },
  { c: "linux/io_uring.h struct io_uring_getevents_arg" },
);

const byWaitArgument = commands(
  { of: "flags", mask: "IORING_ENTER_EXT_ARG IORING_ENTER_EXT_ARG_REG" },
  {
    0: form({ sig: input(sigsetOfSize("argsz")), argsz: size }),
    IORING_ENTER_EXT_ARG: form({ arg: input(extendedWait), argsz: size }),
  },
  form({ offset: size, argsz: size }),
);

const USE_REGISTERED_RING = 0x80000000n;
const plainOpcode = enumeration(
  `IORING_REGISTER_* IORING_UNREGISTER_* -IORING_REGISTER_DST_REPLACE -IORING_REGISTER_SRC_REGISTERED
   -IORING_REGISTER_FILES_SKIP -IORING_REGISTER_USE_REGISTERED_RING -IORING_REGISTER_LAST IORING_REGISTER_QUERY=35`,
  "IORING_REGISTER_???",
);
const opcode: Kind<Named> = {
  ...plainOpcode,
  read: symbolic(uint, (bits) => {
    const text = textOf(plainOpcode, Number(bits & ~USE_REGISTERED_RING));
    const flag = bits & USE_REGISTERED_RING ? "|IORING_REGISTER_USE_REGISTERED_RING" : "";
    return new Named(bits, (text.split(" ")[0] as string) + flag, text + flag);
  }).read,
};

const operation = enumeration("IORING_OP_* -IORING_OP_LAST", "IORING_OP_???", { base: u8, otherwise: "decimal" });
const probedOperation = struct(
  {
    op: operation,
    _reserved: u8,
    flags: flags("IO_URING_OP_SUPPORTED", "IO_URING_OP_???", { base: u16 }),
    _reserved2: uint,
  },
  { c: "linux/io_uring.h struct io_uring_probe_op" },
);
const PROBE_HEADER_BYTES = 16;
const probedOperations: Kind<List<ValueOf<typeof probedOperation>>> = {
  ...remainingItems(probedOperation),
  size: () => 0,
  read: (scope, offset) =>
    remainingItems(probedOperation).read(scope.within([], offset, offset + scope.quantity("ops_len") * 8), offset),
};
const probeFields = struct({ last_op: operation, ops_len: u8, _reserved: padding(14), ops: probedOperations });
/** Copied in units of an operation, two of which the header takes. */
const probe = provided(
  { ...probeFields, extent: () => ({ element: u64, count: { of: "nr_args", add: 2 }, max: 258 }) },
  (copied) => copied >= PROBE_HEADER_BYTES,
);

const workerLimits = shownAs(
  tuple(uint, 2),
  ([bound, unbound]) => `[[IO_WQ_BOUND]=${bound}, [IO_WQ_UNBOUND]=${unbound}]`,
);
const filesUpdate = struct(
  { offset: uint, _reserved: uint, fds: wide(pointer(array(fd, "nr_args"))) },
  { c: "linux/io_uring.h struct io_uring_files_update" },
);
const resources = struct(
  {
    nr: uint,
    flags: flags("IORING_RSRC_REGISTER_SPARSE", "IORING_RSRC_REGISTER_???"),
    _reserved: u64,
    data: address64,
    tags: address64,
  },
  { c: "linux/io_uring.h struct io_uring_rsrc_register" },
);
const ringUpdate = struct(
  { offset: int, _reserved: uint, data: wide(fd) },
  { c: "linux/io_uring.h struct io_uring_rsrc_update" },
);
const bufferRing = struct(
  { ring_addr: address64, ring_entries: uint, bgid: u16, _flags: u16, _reserved: tuple(u64, 3) },
  { c: "linux/io_uring.h struct io_uring_buf_reg" },
);

const count = { nr_args: uint };
const byOpcode = commands(
  { of: "opcode", mask: 0x7fffffff },
  {
    IORING_REGISTER_BUFFERS: form({ iov: input(array(addressRange, "nr_args")), ...count }),
    "IORING_REGISTER_FILES IORING_REGISTER_EVENTFD IORING_REGISTER_EVENTFD_ASYNC": form({
      fds: input(array(fd, "nr_args")),
      ...count,
    }),
    IORING_REGISTER_FILES_UPDATE: form({ update: input(filesUpdate), ...count }),
    IORING_REGISTER_PROBE: form({ probe: output(probe), ...count }),
    "IORING_REGISTER_FILES2 IORING_REGISTER_BUFFERS2": form({ resources: input(resources), ...count }),
    IORING_REGISTER_IOWQ_MAX_WORKERS: form({ workers: inout(workerLimits), ...count }),
    "IORING_REGISTER_RING_FDS IORING_UNREGISTER_RING_FDS": form({
      rings: input(array(ringUpdate, "nr_args")),
      ...count,
    }),
    "IORING_REGISTER_PBUF_RING IORING_UNREGISTER_PBUF_RING": form({ buffer_ring: input(bufferRing), ...count }),
  },
  form({ arg: address, ...count }),
);

export const ringRows = {
  io_uring_setup: syscall("desc", { entries: uint, params: setup }, { returns: "fd" }),
  io_uring_enter: syscall(
    "desc signal",
    { fd, to_submit: uint, min_complete: uint, flags: flags("IORING_ENTER_*", "IORING_ENTER_???") },
    { commands: byWaitArgument },
  ),
  io_uring_register: syscall("desc memory", { fd, opcode }, { commands: byOpcode }),
};
