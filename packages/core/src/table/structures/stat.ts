import {
  byAbi,
  converted,
  int,
  type Kind,
  padding,
  type Style,
  showFields,
  size,
  size64,
  ssize,
  struct,
  u16,
  u64,
  uid,
  uid16,
  uint,
  ulong,
  type ValuesOf,
} from "../dsl.js";
import { deviceIn, fileMode, isDevice } from "./open.js";
import { dateComment } from "./time.js";

const asBigint = (kind: Kind<number>): Kind<bigint> => converted(kind, (value) => BigInt(value), String);
const inWord = <Value>(kind: Kind<Value>): Kind<Value> => ({ ...kind, size: (model) => model.word });

const times = {
  st_atime: ssize,
  st_atime_nsec: size,
  st_mtime: ssize,
  st_mtime_nsec: size,
  st_ctime: ssize,
  st_ctime_nsec: size,
};

const fields = {
  st_dev: deviceIn(u64),
  st_ino: u64,
  st_nlink: size,
  st_mode: { ...fileMode, size: () => 4 },
  st_uid: uid,
  st_gid: uid,
  _pad: uint,
  st_rdev: deviceIn(u64),
  st_size: size64,
  st_blksize: size,
  st_blocks: size64,
  ...times,
  _unused: padding(24),
};

type Stat = ValuesOf<typeof fields>;

function showStat(value: Stat, style: Style): string {
  const extent = isDevice(value.st_mode)
    ? `st_rdev=${fields.st_rdev.show(value.st_rdev, style)}`
    : `st_size=${value.st_size}`;
  if (!style.verbose) return `{st_mode=${fileMode.show(value.st_mode, style)}, ${extent}, ...}`;
  const shown = ["st_dev", "st_ino", "st_mode", "st_nlink", "st_uid", "st_gid", "st_blksize", "st_blocks"];
  const dates = (["st_atime", "st_mtime", "st_ctime"] as const).map((field) => {
    const nanoseconds = value[`${field}_nsec`];
    return `${field}=${value[field]}${dateComment(value[field], nanoseconds)}, ${field}_nsec=${nanoseconds}`;
  });
  return `{${showFields(fields, value, shown, style)}, ${extent}, ${dates.join(", ")}}`;
}

const stat32 = struct(
  {
    st_dev: deviceIn(uint),
    st_ino: ulong,
    st_mode: fileMode,
    st_nlink: u16,
    st_uid: uid16,
    st_gid: uid16,
    st_rdev: deviceIn(uint),
    st_size: size,
    st_blksize: size,
    st_blocks: size,
    ...times,
    _unused: padding(8),
  },
  { c: "asm/stat.h struct stat", abi: "i386" },
);

export const stat: Kind<Stat> = byAbi<Stat>(
  struct(fields, { c: "asm/stat.h struct stat", abi: "x86_64", show: showStat }),
  stat32,
);

/** i386's, for files beyond 2 GiB. */
export const stat64: Kind<Stat> = struct(
  {
    st_dev: fields.st_dev,
    _shortInode: padding(8),
    st_mode: inWord(fileMode),
    st_nlink: size,
    st_uid: uid,
    st_gid: uid,
    st_rdev: fields.st_rdev,
    _pad: padding(4),
    st_size: size64,
    st_blksize: size,
    st_blocks: size64,
    ...times,
    st_ino: u64,
  },
  { c: "asm/stat.h struct stat64", abi: "i386", show: showStat },
);

export const oldStat = struct(
  {
    st_dev: deviceIn(u16),
    st_ino: asBigint(u16),
    st_mode: fileMode,
    st_nlink: u16,
    st_uid: uid16,
    st_gid: uid16,
    st_rdev: deviceIn(u16),
    st_size: uint,
    st_atime: int,
    st_mtime: int,
    st_ctime: int,
  },
  {
    c: "asm/stat.h struct __old_kernel_stat",
    abi: "i386",
    brief: (value) => ["st_mode", isDevice(value.st_mode) ? "st_rdev" : "st_size"],
  },
);
