// Setting up and entering rings. What goes through a ring is in events/ring-entries.ts.
import {
  address,
  address64,
  array,
  beside,
  commands,
  enumeration,
  type Fields,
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
  union,
  type ValueOf,
  wide,
} from "../dsl.js";
import { cpuSet } from "../structures/cpu-set.js";
import { addressRange } from "../structures/iovec.js";
import { bitByBit } from "../structures/numbered.js";
import { sigsetOfSize } from "../structures/sigset.js";
import { timespec64 } from "../structures/time.js";
import { lookupIn, provided, remainingItems } from "../structures/variants.js";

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

const ASKED = ["flags", "sq_thread_cpu", "sq_thread_idle", "wq_fd"] as const;

const setup = inout(parameters, {
  parse(term, parser) {
    const asked = struct(Object.fromEntries(ASKED.map((name) => [name, parameters.fields[name]])));
    return parser.change(asked, parameters, term, true);
  },
  show({ before, after }, style) {
    const asked = showFields(parameters.fields, before, ASKED, style);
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
const OPCODES = `IORING_REGISTER_* IORING_UNREGISTER_* -IORING_REGISTER_DST_REPLACE -IORING_REGISTER_SRC_REGISTERED
  -IORING_REGISTER_FILES_SKIP -IORING_REGISTER_USE_REGISTERED_RING -IORING_REGISTER_LAST IORING_REGISTER_QUERY=35`;
const plainOpcode = enumeration(OPCODES, "IORING_REGISTER_???");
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
/** `data` and `tags` are the addresses of the two lists. */
function resourceLists<F extends Fields>(list: F) {
  return {
    ...list,
    data: beside(address64),
    tag_values: { ...wide(pointer(array(hex(u64), "nr"))), textName: "tags" },
    tags: beside(address64),
  };
}
const fileList = resourceLists({ fds: { ...wide(pointer(array(fd, "nr"))), textName: "data" } });
const bufferList = resourceLists({ iov: { ...wide(pointer(array(addressRange, "nr"))), textName: "data" } });

const newResources = {
  nr: uint,
  flags: flags("IORING_RSRC_REGISTER_SPARSE", "IORING_RSRC_REGISTER_???"),
  _reserved: u64,
};
const newFiles = struct({ ...newResources, ...fileList }, { c: "linux/io_uring.h struct io_uring_rsrc_register" });
const newBuffers = struct({ ...newResources, ...bufferList });
const changedFiles = struct({ offset: uint, _reserved: uint, ...fileList, nr: uint, _reserved2: uint });
const changedBuffers = struct({ offset: uint, _reserved: uint, ...bufferList, nr: uint, _reserved2: uint });

/** One type for the two forms of a structure, which have their lists under different names. */
type Either<A, B> = Kind<Pick<ValueOf<A>, keyof ValueOf<A> & keyof ValueOf<B>> & Partial<ValueOf<A> & ValueOf<B>>>;
const registered = (kind: typeof newFiles | typeof newBuffers) =>
  input(kind as Either<typeof newFiles, typeof newBuffers>);
const changed = (kind: typeof changedFiles | typeof changedBuffers) =>
  input(kind as Either<typeof changedFiles, typeof changedBuffers>);

const entryFlags = flags(
  bitByBit("IOSQE_", "FIXED_FILE IO_DRAIN IO_LINK IO_HARDLINK ASYNC BUFFER_SELECT CQE_SKIP_SUCCESS"),
  "IOSQE_???",
  { base: u8 },
);
const restrictionOf = <F extends Fields>(what: F) =>
  struct({
    opcode: enumeration("IORING_RESTRICTION_* -IORING_RESTRICTION_LAST", "IORING_RESTRICTION_???", { base: u16 }),
    ...what,
  });
const restrictions = lookupIn({
  IORING_RESTRICTION_REGISTER_OP: restrictionOf({
    register_op: enumeration(OPCODES, "IORING_REGISTER_???", { base: u8 }),
  }),
  IORING_RESTRICTION_SQE_OP: restrictionOf({ sqe_op: operation }),
  "IORING_RESTRICTION_SQE_FLAGS_ALLOWED IORING_RESTRICTION_SQE_FLAGS_REQUIRED": restrictionOf({
    sqe_flags: entryFlags,
  }),
});
const otherRestriction = restrictionOf({});
const restriction = union({ size: () => 16 }, (scope, offset) => restrictions(scope.u16(offset)) ?? otherRestriction);

const cancellation = struct(
  {
    addr: address64,
    fd: int,
    flags: flags("IORING_ASYNC_CANCEL_*", "IORING_ASYNC_CANCEL_???"),
    timeout: timespec64,
    _reserved: padding(32),
  },
  { c: "linux/io_uring.h struct io_uring_sync_cancel_reg" },
);
const indexRange = struct(
  { off: uint, len: uint, _reserved: u64 },
  { c: "linux/io_uring.h struct io_uring_file_index_range" },
);
const ringUpdate = struct(
  { offset: int, _reserved: uint, data: wide(fd) },
  { c: "linux/io_uring.h struct io_uring_rsrc_update" },
);
const bufferRing = struct(
  { ring_addr: address64, ring_entries: uint, bgid: u16, _flags: u16, _reserved: tuple(u64, 3) },
  { c: "linux/io_uring.h struct io_uring_buf_reg" },
);

const arg = beside(address);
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
    IORING_REGISTER_FILES2: form({ resources: registered(newFiles), ...count }),
    IORING_REGISTER_BUFFERS2: form({ resources: registered(newBuffers), ...count }),
    IORING_REGISTER_FILES_UPDATE2: form({ change: changed(changedFiles), arg, ...count }),
    IORING_REGISTER_BUFFERS_UPDATE: form({ change: changed(changedBuffers), arg, ...count }),
    IORING_REGISTER_RESTRICTIONS: form({ restrictions: input(array(restriction, "nr_args")), arg, ...count }),
    IORING_REGISTER_IOWQ_AFF: form({ cpus: input(cpuSet("nr_args")), arg, ...count }),
    IORING_REGISTER_SYNC_CANCEL: form({ cancel: input(cancellation), arg, ...count }),
    IORING_REGISTER_FILE_ALLOC_RANGE: form({ range: input(indexRange), arg, ...count }),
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
