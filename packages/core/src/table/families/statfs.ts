// What file systems are.
import {
  enumeration,
  fd,
  flags,
  hex,
  type Kind,
  output,
  path,
  size,
  size64,
  struct,
  syscall,
  tuple,
  uint,
  ulong,
  unused,
  type ValuesOf,
} from "../dsl.js";
import { device } from "../structures/open.js";

// ext3 and ext4 share ext2's number.
const type = enumeration(
  `BTRFS_SUPER_MAGIC=0x9123683e
   AAFS_MAGIC ADFS_SUPER_MAGIC AFFS_SUPER_MAGIC AFS_FS_MAGIC AFS_SUPER_MAGIC ANON_INODE_FS_MAGIC
   AUTOFS_SUPER_MAGIC BCACHEFS_SUPER_MAGIC BDEVFS_MAGIC BINDERFS_SUPER_MAGIC BINFMTFS_MAGIC BPF_FS_MAGIC
   CEPH_SUPER_MAGIC CGROUP2_SUPER_MAGIC CGROUP_SUPER_MAGIC CIFS_SUPER_MAGIC CODA_SUPER_MAGIC CRAMFS_MAGIC
   DAXFS_MAGIC DEBUGFS_MAGIC DEVMEM_MAGIC DEVPTS_SUPER_MAGIC DMA_BUF_MAGIC ECRYPTFS_SUPER_MAGIC EFIVARFS_MAGIC
   EFS_SUPER_MAGIC EXFAT_SUPER_MAGIC EXT2_SUPER_MAGIC F2FS_SUPER_MAGIC FUSE_SUPER_MAGIC FUTEXFS_SUPER_MAGIC
   HOSTFS_SUPER_MAGIC HPFS_SUPER_MAGIC HUGETLBFS_MAGIC ISOFS_SUPER_MAGIC JFFS2_SUPER_MAGIC MINIX2_SUPER_MAGIC
   MINIX2_SUPER_MAGIC2 MINIX3_SUPER_MAGIC MINIX_SUPER_MAGIC MINIX_SUPER_MAGIC2 MSDOS_SUPER_MAGIC
   MTD_INODE_FS_MAGIC NCP_SUPER_MAGIC NFS_SUPER_MAGIC NILFS_SUPER_MAGIC NSFS_MAGIC OCFS2_SUPER_MAGIC
   OPENPROM_SUPER_MAGIC OVERLAYFS_SUPER_MAGIC PID_FS_MAGIC PIPEFS_MAGIC PROC_SUPER_MAGIC PSTOREFS_MAGIC
   QNX4_SUPER_MAGIC QNX6_SUPER_MAGIC RAMFS_MAGIC RDTGROUP_SUPER_MAGIC REISERFS_SUPER_MAGIC SECRETMEM_MAGIC
   SECURITYFS_MAGIC SELINUX_MAGIC SMACK_MAGIC SMB2_SUPER_MAGIC SMB_SUPER_MAGIC SOCKFS_MAGIC SQUASHFS_MAGIC
   SYSFS_MAGIC TMPFS_MAGIC TRACEFS_MAGIC UDF_SUPER_MAGIC USBDEVICE_SUPER_MAGIC V9FS_MAGIC XENFS_SUPER_MAGIC
   XFS_SUPER_MAGIC ZONEFS_MAGIC`,
  undefined,
  { base: ulong },
);

const mountFlags = flags(
  `ST_VALID=0x20 ST_RDONLY=1 ST_NOSUID=2 ST_NODEV=4 ST_NOEXEC=8 ST_SYNCHRONOUS=0x10 ST_MANDLOCK=0x40 ST_NOATIME=0x400
   ST_NODIRATIME=0x800 ST_RELATIME=0x1000 ST_NOSYMFOLLOW=0x2000`,
  "ST_???",
  { base: ulong },
);

function statfsWith(count: typeof size, c: string, word?: 4): Kind<ValuesOf<typeof fields>> {
  const counts = { f_blocks: count, f_bfree: count, f_bavail: count, f_files: count, f_ffree: count };
  return struct({ ...fields, ...counts }, { c, word });
}

const fields = {
  f_type: type,
  f_bsize: size,
  f_blocks: size,
  f_bfree: size,
  f_bavail: size,
  f_files: size,
  f_ffree: size,
  f_fsid: struct({ val: tuple(hex(uint), 2) }),
  f_namelen: size,
  f_frsize: size,
  f_flags: mountFlags,
  _spare: tuple(unused, 4),
};

const statfs = output(statfsWith(size, "asm/statfs.h struct statfs"));
const statfs64 = output(statfsWith(size64, "asm/statfs.h struct statfs64", 4));

export const rows = {
  statfs: syscall("file statfs %statfs", { path, buf: statfs }),
  fstatfs: syscall("desc fstatfs %statfs", { fd, buf: statfs }),
  statfs64: syscall("file statfs %statfs", { path, size, buf: statfs64 }),
  fstatfs64: syscall("desc fstatfs %statfs", { fd, size, buf: statfs64 }),
  ustat: syscall("%statfs", { dev: device, ubuf: output(struct({ f_tfree: uint, f_tinode: size })) }),
};
