// The kernel's older asynchronous I/O, and io_uring.

import {
  address,
  address64,
  array,
  buffer,
  choice,
  count64,
  type Decoded,
  enumeration,
  type Fields,
  fd,
  flags,
  hex,
  i16,
  i64,
  ifFlag,
  input,
  type Kind,
  type Merged,
  output,
  type Plain,
  pointer,
  showFields,
  shownAs,
  size,
  size64,
  ssize,
  struct,
  syscall,
  u16,
  u64,
  uint,
  type ValueOf,
  type ValuesOf,
} from "../dsl.js";
import { showIoPriority } from "../structures/io-priority.js";
import { addressRange, iovecs } from "../structures/iovec.js";
import { inSequence } from "../structures/numbered.js";
import { sigsetOfSize } from "../structures/sigset.js";
import { timespec } from "../structures/time.js";
import { labelled, provided } from "../structures/variants.js";
import { ringRows } from "./io-uring.js";

const IOCB_FLAG_RESFD = 1;

/** An object with one property, as `labelled` makes, whose pointers are followed. */
function holding<Label extends string, Value>(label: Label, kind: Kind<Value>): Kind<Record<Label, Value>> {
  return { ...labelled(label, { ...kind, scalar: false }), size: () => 8, parts: kind.parts };
}

const buffers = {
  IOCB_CMD_PWRITE: holding("data", pointer(buffer("aio_nbytes"))),
  IOCB_CMD_PWRITEV: holding("iov", pointer(iovecs("aio_nbytes"))),
  IOCB_CMD_PREADV: holding("ranges", pointer(array(addressRange, "aio_nbytes"))),
  IOCB_CMD_POLL: holding("events", flags("POLL* -POLL_*", "POLL???", { base: u16 })),
};
const unfilled = holding("address", address64);
type RequestBuffer = Merged<Plain<ValueOf<(typeof buffers)[keyof typeof buffers] | typeof unfilled>>>;

const requestFields = {
  aio_data: hex(u64),
  aio_key: uint,
  aio_rw_flags: flags("RWF_*", "RWF_???"),
  aio_lio_opcode: enumeration(
    `${inSequence("IOCB_CMD_", "PREAD PWRITE FSYNC FDSYNC")} ${inSequence("IOCB_CMD_", "POLL NOOP PREADV PWRITEV", 5)}`,
    "IOCB_CMD_???",
    { base: u16, otherwise: String },
  ),
  aio_reqprio: i16,
  aio_fildes: fd,
  aio_buf: choice("aio_lio_opcode", buffers, unfilled) as Kind<Decoded<RequestBuffer>>,
  aio_nbytes: size64,
  aio_offset: i64,
  _reserved: u64,
  aio_flags: flags("IOCB_FLAG_RESFD=1 IOCB_FLAG_IOPRIO=2", "IOCB_FLAG_???"),
  aio_resfd: ifFlag("aio_flags", IOCB_FLAG_RESFD, fd),
};

type Request = ValuesOf<typeof requestFields>;

/** The fields that every request has, less those that are usually zero and are. */
function headerOf({ aio_key, aio_rw_flags, aio_reqprio, aio_flags }: Request): string[] {
  const fields = ["aio_data", aio_key && "aio_key", aio_rw_flags.bits && "aio_rw_flags", "aio_lio_opcode"];
  return [...fields, (aio_reqprio || aio_flags.has("IOCB_FLAG_IOPRIO")) && "aio_reqprio", "aio_fildes"].filter(
    (field) => typeof field === "string",
  );
}

function bodyOf({ aio_lio_opcode: { name: opcode }, aio_flags }: Request): string[] {
  const notice = aio_flags.bits ? ["aio_flags", "aio_resfd"] : [];
  if (opcode === "IOCB_CMD_PREAD" || opcode === "IOCB_CMD_PWRITE")
    return ["aio_buf", "aio_nbytes", "aio_offset", ...notice];
  if (opcode === "IOCB_CMD_PREADV" || opcode === "IOCB_CMD_PWRITEV") return ["aio_buf", "aio_offset", ...notice];
  return opcode === "IOCB_CMD_POLL" ? ["aio_buf", ...notice] : notice;
}

const prioritisedFields = { ...requestFields, aio_reqprio: shownAs(i16, (bits) => showIoPriority(bits & 0xffff)) };
const fieldsOf = ({ aio_flags }: Request): Fields =>
  aio_flags.has("IOCB_FLAG_IOPRIO") ? prioritisedFields : requestFields;

const request = struct(requestFields, {
  c: "linux/aio_abi.h struct iocb",
  show: (value, style) => `{${showFields(fieldsOf(value), value, [...headerOf(value), ...bodyOf(value)], style)}}`,
});
const cancelled = shownAs(request, (value, style) => `{${showFields(fieldsOf(value), value, headerOf(value), style)}}`);
const requests = provided(array(pointer(request), "nr"), (_, scope) => scope.quantity("nr") < 2 ** 31);

const event = struct(
  { data: hex(u64), obj: address64, res: count64, res2: count64 },
  { c: "linux/aio_abi.h struct io_event" },
);
const waiting = {
  ctx_id: address,
  min_nr: ssize,
  nr: ssize,
  events: output(array(event, "result")),
  timeout: input(timespec),
};
const signalMask = struct({ sigmask: pointer(sigsetOfSize("sigsetsize")), sigsetsize: size });
const io_pgetevents = syscall("", { ...waiting, usig: input(signalMask) });

export const rows = {
  io_setup: syscall("memory", { nr_events: uint, ctx_idp: output(address) }),
  io_destroy: syscall("memory", { ctx_id: address }),
  io_submit: syscall("", { ctx_id: address, nr: ssize, iocbpp: input(requests) }),
  io_cancel: syscall("", { ctx_id: address, iocb: input(cancelled), result: output(event) }),
  io_getevents: syscall("", waiting),
  io_pgetevents,
  io_pgetevents_time64: io_pgetevents,
  ...ringRows,
};
