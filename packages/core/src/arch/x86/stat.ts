// The layouts of `struct stat`, and the calls of i386 that have an older or a larger one.

import {
  converted,
  dirfd,
  fd,
  int,
  type Kind,
  output,
  padding,
  path,
  size,
  size64,
  struct,
  syscall,
  u16,
  u64,
  uid,
  uid16,
  uint,
  ulong,
} from "../../table/dsl.js";
import { atFlags, deviceIn, fileMode, isDevice } from "../../table/structures/open.js";
import { fields, type Stat, showStat, times } from "../../table/structures/stat.js";
import type { Abi } from "./abis.js";

const asBigint = (kind: Kind<number>): Kind<bigint> => converted(kind, (value) => BigInt(value), String);
const inWord = <Value>(kind: Kind<Value>): Kind<Value> => ({ ...kind, size: (model) => model.word });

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

const { st_dev, st_ino, st_nlink, st_mode, st_uid, st_gid, ...fromDevice } = fields;

export const statLayouts: Record<Abi, Kind<Stat>> = {
  x86_64: struct(
    { st_dev, st_ino, st_nlink, st_mode, st_uid, st_gid, _pad: uint, ...fromDevice, _unused: padding(24) },
    { c: "asm/stat.h struct stat", abi: "x86_64" },
  ),
  i386: stat32,
};

/** i386's, for files beyond 2 GiB. */
const stat64: Kind<Stat> = struct(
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

const oldStat = struct(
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

export const rows = {
  stat64: syscall("file stat %stat", { path, statbuf: output(stat64) }),
  lstat64: syscall("file lstat %stat", { path, statbuf: output(stat64) }),
  fstat64: syscall("desc fstat %stat", { fd, statbuf: output(stat64) }),
  fstatat64: syscall("file desc fstat %stat", { dirfd, path, statbuf: output(stat64), flags: atFlags }),
  oldstat: syscall("file stat %stat", { path, statbuf: output(oldStat) }),
  oldlstat: syscall("file lstat %stat", { path, statbuf: output(oldStat) }),
  oldfstat: syscall("desc fstat %stat", { fd, statbuf: output(oldStat) }),
};
