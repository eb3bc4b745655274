// The ioctl requests of any descriptor, and of files, block devices and namespaces.
import {
  cName,
  fd,
  flags,
  form,
  hex,
  inout,
  input,
  int,
  output,
  padding,
  showFields,
  size,
  size64,
  struct,
  textOf,
  tuple,
  u16,
  u64,
  uint,
  wide,
} from "../dsl.js";
import { namespaceFlags } from "../structures/clone.js";
import { showing } from "../structures/variants.js";

const inodeFlags = flags(
  `FS_SECRM_FL FS_UNRM_FL FS_COMPR_FL FS_SYNC_FL FS_IMMUTABLE_FL FS_APPEND_FL FS_NODUMP_FL FS_NOATIME_FL FS_DIRTY_FL
   FS_COMPRBLK_FL FS_NOCOMP_FL FS_ENCRYPT_FL FS_INDEX_FL FS_IMAGIC_FL FS_JOURNAL_DATA_FL FS_NOTAIL_FL FS_DIRSYNC_FL
   FS_TOPDIR_FL FS_HUGE_FILE_FL FS_EXTENT_FL FS_VERITY_FL FS_EA_INODE_FL FS_EOFBLOCKS_FL FS_NOCOW_FL FS_DAX_FL
   FS_INLINE_DATA_FL FS_PROJINHERIT_FL FS_CASEFOLD_FL FS_RESERVED_FL`,
  "FS_???_FL",
);

const fsxattr = struct(
  {
    fsx_xflags: flags("FS_XFLAG_*", "FS_XFLAG_???"),
    fsx_extsize: uint,
    fsx_nextents: uint,
    fsx_projid: hex(uint),
    fsx_cowextsize: uint,
    _pad: padding(8),
  },
  { c: "linux/fs.h struct fsxattr" },
);

const cloneRange = struct(
  { src_fd: wide(fd), src_offset: u64, src_length: u64, dest_offset: u64 },
  { c: "linux/fs.h struct file_clone_range" },
);
const trimRange = struct({ start: hex(u64), len: u64, minlen: u64 }, { c: "linux/fs.h struct fstrim_range" });

const fiemap = struct(
  {
    fm_start: u64,
    fm_length: u64,
    fm_flags: flags("FIEMAP_FLAG_*", "FIEMAP_FLAG_???"),
    fm_mapped_extents: uint,
    fm_extent_count: uint,
    _reserved: uint,
  },
  { c: "linux/fiemap.h struct fiemap", order: ["fm_start", "fm_length", "fm_flags", "fm_extent_count"] },
);
const extentMap = inout(fiemap, {
  show: ({ before, after }, style) =>
    fiemap.show(before, style) +
    (after ? ` => {${showFields(fiemap.fields, after, ["fm_flags", "fm_mapped_extents"], style)}, ...}` : ""),
});

const FSLABEL_MAX = 256;

export const fileRequests = {
  "FIOCLEX FIONCLEX FIFREEZE FITHAW BLKFLSBUF BLKRRPART LOOP_CLR_FD LOOP_SET_CAPACITY LOOP_CTL_GET_FREE": form({}),
  "FIONBIO FIOASYNC BLKROSET BLKBSZSET": form({ value: input(int) }),
  [`FIONREAD FIGETBSZ BLKROGET BLKSSZGET BLKBSZGET BLKPBSZGET BLKIOMIN BLKIOOPT BLKALIGNOFF BLKDISCARDZEROES
    RNDGETENTCNT NS_GET_OWNER_UID`]: form({ value: output(int) }),
  "BLKSECTGET BLKROTATIONAL": form({ value: output(u16) }),
  "BLKRASET BLKFRASET LOOP_SET_BLOCK_SIZE LOOP_SET_DIRECT_IO LOOP_CTL_ADD LOOP_CTL_REMOVE": form({ value: size }),
  "BLKGETSIZE BLKRAGET BLKFRAGET": form({ value: output(size) }),
  "FIOQSIZE BLKGETSIZE64 BLKGETSIZE64_32 BLKGETDISKSEQ": form({ value: output(size64) }),
  "BLKDISCARD BLKSECDISCARD BLKZEROOUT": form({ range: input(tuple(u64, 2)) }),
  "FS_IOC_GETFLAGS FS_IOC32_GETFLAGS": form({ flags: output(inodeFlags) }),
  "FS_IOC_SETFLAGS FS_IOC32_SETFLAGS": form({ flags: input(inodeFlags) }),
  FS_IOC_FSGETXATTR: form({ fsxattr: output(fsxattr) }),
  FS_IOC_FSSETXATTR: form({
    fsxattr: input(showing(fsxattr, ["fsx_xflags", "fsx_extsize", "fsx_projid", "fsx_cowextsize"])),
  }),
  FS_IOC_GETFSLABEL: form({ name: output(cName(FSLABEL_MAX)) }),
  FS_IOC_SETFSLABEL: form({ name: input(cName(FSLABEL_MAX)) }),
  FS_IOC_FIEMAP: form({ fiemap: extentMap }),
  "FICLONE LOOP_SET_FD LOOP_CHANGE_FD": form({ src_fd: fd }),
  FICLONERANGE: form({ clone_range: input(cloneRange) }),
  FITRIM: form({ trim_range: input(trimRange) }),
  "NS_GET_USERNS NS_GET_PARENT": form({}, { returns: "fd" }),
  NS_GET_NSTYPE: form({}, { note: (type) => textOf(namespaceFlags, type) }),
};
