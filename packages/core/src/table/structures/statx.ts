import {
  count64,
  type FlagSet,
  flags,
  hex,
  int,
  type Kind,
  maskOf,
  showFields,
  size64,
  struct,
  u16,
  u64,
  uid,
  uint,
} from "../dsl.js";
import { fileMode } from "./open.js";
import { dateComment } from "./time.js";

export const statxMask: Kind<FlagSet> = flags(
  "STATX_ALL STATX_BASIC_STATS STATX_* -STATX_ATTR_* -STATX__*",
  "STATX_???",
);

const attributes = flags("STATX_ATTR_*", "STATX_ATTR_???", { base: u64 });

const timestamp = struct(
  { tv_sec: count64, tv_nsec: uint, _reserved: int },
  { show: ({ tv_sec, tv_nsec }) => `{tv_sec=${tv_sec}, tv_nsec=${tv_nsec}}${dateComment(tv_sec, tv_nsec)}` },
);

const fields = {
  stx_mask: statxMask,
  stx_blksize: uint,
  stx_attributes: attributes,
  stx_nlink: uint,
  stx_uid: uid,
  stx_gid: uid,
  stx_mode: fileMode,
  _spare: u16,
  stx_ino: u64,
  stx_size: size64,
  stx_blocks: size64,
  stx_attributes_mask: attributes,
  stx_atime: timestamp,
  stx_btime: timestamp,
  stx_ctime: timestamp,
  stx_mtime: timestamp,
  stx_rdev_major: uint,
  stx_rdev_minor: uint,
  stx_dev_major: uint,
  stx_dev_minor: uint,
  stx_mnt_id: hex(u64),
  stx_dio_mem_align: uint,
  stx_dio_offset_align: uint,
  stx_subvol: hex(u64),
  stx_atomic_write_unit_min: uint,
  stx_atomic_write_unit_max: uint,
  stx_atomic_write_segments_max: uint,
  stx_dio_read_offset_align: uint,
  stx_atomic_write_unit_max_opt: uint,
};

/** The bits of `stx_mask` that say whether a field was filled. Other fields always are. */
const FILLED_BY: Readonly<Record<string, string>> = {
  stx_nlink: "STATX_NLINK",
  stx_uid: "STATX_UID",
  stx_gid: "STATX_GID",
  stx_mode: "STATX_TYPE STATX_MODE",
  stx_ino: "STATX_INO",
  stx_size: "STATX_SIZE",
  stx_blocks: "STATX_BLOCKS",
  stx_atime: "STATX_ATIME",
  stx_btime: "STATX_BTIME",
  stx_ctime: "STATX_CTIME",
  stx_mtime: "STATX_MTIME",
  stx_mnt_id: "STATX_MNT_ID STATX_MNT_ID_UNIQUE",
  stx_dio_mem_align: "STATX_DIOALIGN",
  stx_dio_offset_align: "STATX_DIOALIGN",
  stx_subvol: "STATX_SUBVOL",
  stx_atomic_write_unit_min: "STATX_WRITE_ATOMIC",
  stx_atomic_write_unit_max: "STATX_WRITE_ATOMIC",
  stx_atomic_write_segments_max: "STATX_WRITE_ATOMIC",
  stx_dio_read_offset_align: "STATX_DIO_READ_ALIGN",
  stx_atomic_write_unit_max_opt: "STATX_WRITE_ATOMIC",
};

const BRIEF = ["stx_mask", "stx_attributes", "stx_mode", "stx_size"];

export const statx = struct(fields, {
  c: "linux/stat.h struct statx",
  show(value, style) {
    const mask = Number(value.stx_mask.bits);
    const isFilled = (field: string): boolean => !FILLED_BY[field] || (mask & maskOf(FILLED_BY[field])) !== 0;
    const shown = (style.verbose ? Object.keys(fields) : BRIEF).filter(isFilled);
    return `{${showFields(fields, value, shown, style)}${style.verbose ? "" : ", ..."}}`;
  },
});
