// Moving data through descriptors.
import {
  byWord,
  type Change,
  data,
  encodeInteger,
  enumeration,
  fd,
  flags,
  hex,
  i64,
  inout,
  input,
  type Kind,
  long,
  output,
  padding,
  type Scope,
  size,
  struct,
  syscall,
  type Unread,
  u64,
  uint,
  ulong,
  unused,
} from "../dsl.js";
import { iovecs } from "../structures/iovec.js";

const filled = output(data("result"));
const written = input(data("count"));
const scatter = { fd, iov: output(iovecs("iovcnt", "result")), iovcnt: size };
const gather = { fd, iov: input(iovecs("iovcnt")), iovcnt: size };

/** On x86-64 the offset fits in the first of its two registers. */
const splitOffset = { offset: i64, _high: byWord(unused, padding(0)) };

const rwFlags = flags(
  "RWF_HIPRI RWF_DSYNC RWF_SYNC RWF_NOWAIT RWF_APPEND RWF_NOAPPEND=0x20 RWF_ATOMIC=0x40 RWF_DONTCACHE=0x80 RWF_NOSIGNAL=0x100",
  "RWF_???",
);
const spliceFlags = flags("SPLICE_F_MOVE SPLICE_F_NONBLOCK SPLICE_F_MORE SPLICE_F_GIFT", "SPLICE_F_???");
const whence = enumeration("SEEK_SET SEEK_CUR SEEK_END SEEK_DATA SEEK_HOLE", "SEEK_???");
const advice = enumeration("POSIX_FADV_*", "POSIX_FADV_???");
const rangeFlags = flags("SYNC_FILE_RANGE_* -SYNC_FILE_RANGE_WRITE_AND_WAIT", "SYNC_FILE_RANGE_???");
const allocateMode = flags("FALLOC_FL_* -FALLOC_FL_ALLOCATE_RANGE", "FALLOC_FL_???");

/** An offset that the call advances. */
function position(kind: Kind<bigint>): Kind<Change<bigint> | Unread> {
  return inout(kind, {
    show: ({ before, after }) => (after === null || after === before ? `[${before}]` : `[${before}] => [${after}]`),
  });
}

const copy = { fd_in: fd, off_in: position(i64), fd_out: fd, off_out: position(i64), len: size };

const cachestatRange = struct({ off: hex(u64), len: u64 });
const cachestat = struct({
  nr_cache: u64,
  nr_dirty: u64,
  nr_writeback: u64,
  nr_evicted: u64,
  nr_recently_evicted: u64,
});

export const rows = {
  read: syscall("desc", { fd, buf: filled, count: size }),
  write: syscall("desc", { fd, buf: written, count: size }),
  pread64: syscall("desc", { fd, buf: filled, count: size, offset: i64 }),
  pwrite64: syscall("desc", { fd, buf: written, count: size, offset: i64 }),
  readv: syscall("desc", scatter),
  writev: syscall("desc", gather),
  preadv: syscall("desc", { ...scatter, ...splitOffset }),
  pwritev: syscall("desc", { ...gather, ...splitOffset }),
  preadv2: syscall("desc", { ...scatter, ...splitOffset, flags: rwFlags }),
  pwritev2: syscall("desc", { ...gather, ...splitOffset, flags: rwFlags }),
  lseek: syscall("desc", { fd, offset: long, whence }, { returns: "offset" }),
  _llseek: syscall("desc", {
    fd,
    offset: { ...i64, encode: encodeHighFirst, read: readHighFirst, parse: (term, parser) => parser.integer(term) },
    result: output(u64),
    whence,
  }),
  sendfile: syscall("desc network", { out_fd: fd, in_fd: fd, offset: position(ulong), count: size }),
  sendfile64: syscall("desc network", { out_fd: fd, in_fd: fd, offset: position(u64), count: size }),
  splice: syscall("desc", { ...copy, flags: spliceFlags }),
  tee: syscall("desc", { fd_in: fd, fd_out: fd, len: size, flags: spliceFlags }),
  vmsplice: syscall("desc", { fd, iov: input(iovecs("nr_segs")), nr_segs: size, flags: spliceFlags }),
  copy_file_range: syscall("desc", { ...copy, flags: uint }),
  sync: syscall("", {}),
  syncfs: syscall("desc", { fd }),
  fsync: syscall("desc", { fd }),
  fdatasync: syscall("desc", { fd }),
  sync_file_range: syscall("desc", { fd, offset: i64, nbytes: i64, flags: rangeFlags }),
  fallocate: syscall("desc", { fd, mode: allocateMode, offset: i64, len: i64 }),
  readahead: syscall("desc", { fd, offset: i64, count: size }),
  fadvise64: syscall("desc", { fd, offset: i64, len: size, advice }),
  fadvise64_64: syscall("desc", { fd, offset: i64, len: i64, advice }),
  cachestat: syscall("desc", { fd, cstat_range: input(cachestatRange), cstat: output(cachestat), flags: hex(uint) }),
};

function readHighFirst(scope: Scope, offset: number): bigint {
  return (BigInt(scope.i32(offset)) << 32n) | BigInt(scope.u32(offset + 4));
}

function encodeHighFirst(value: unknown): bigint | undefined {
  const bits = encodeInteger(value);
  if (bits === undefined || BigInt.asIntN(64, bits) !== bits) return undefined;
  return (BigInt.asUintN(32, bits) << 32n) | BigInt.asUintN(32, bits >> 32n);
}
