import { type Kind, padding, struct, uint } from "../../table/dsl.js";
import { fields, type Stat, times } from "../../table/structures/stat.js";

const { st_dev, st_ino, st_mode, st_uid, st_gid, st_rdev, st_size, st_blocks } = fields;

export const statLayout: Kind<Stat> = struct(
  {
    st_dev,
    st_ino,
    st_mode,
    st_nlink: uint,
    st_uid,
    st_gid,
    st_rdev,
    _pad: padding(8),
    st_size,
    st_blksize: uint,
    st_blocks,
    ...times,
    _unused: padding(8),
  },
  { c: "asm/stat.h struct stat", abi: "aarch64" },
);
