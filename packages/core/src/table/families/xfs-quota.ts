// The quota commands that XFS brought, which other file systems have too.
import {
  address,
  beside,
  flags,
  form,
  hex,
  i8,
  input,
  int,
  output,
  padding,
  struct,
  u8,
  u16,
  u64,
  uid,
  uint,
  unused,
} from "../dsl.js";
import { bitByBit } from "../structures/numbered.js";

const STATES = bitByBit("FS_QUOTA_", "UDQ_ACCT UDQ_ENFD GDQ_ACCT GDQ_ENFD PDQ_ACCT PDQ_ENFD");
const OWNERS = "FS_USER_QUOTA=1 FS_PROJ_QUOTA=2 FS_GROUP_QUOTA=4";

const usage = {
  d_version: i8,
  d_flags: flags(OWNERS, "FS_???_QUOTA", { base: u8 }),
  d_fieldmask: hex(u16),
  d_id: uint,
  d_blk_hardlimit: u64,
  d_blk_softlimit: u64,
  d_ino_hardlimit: u64,
  d_ino_softlimit: u64,
  d_bcount: u64,
  d_icount: u64,
};
const diskQuota = struct(
  {
    ...usage,
    d_itimer: int,
    d_btimer: int,
    d_iwarns: u16,
    d_bwarns: u16,
    _timersHigh: padding(4),
    d_rtb_hardlimit: u64,
    d_rtb_softlimit: u64,
    d_rtbcount: u64,
    d_rtbtimer: int,
    d_rtbwarns: u16,
    _padding: padding(10),
  },
  { c: "linux/dqblk_xfs.h struct fs_disk_quota", brief: () => Object.keys(usage) as (keyof typeof usage)[] },
);

const file = { qfs_ino: u64, qfs_nblks: u64, qfs_nextents: uint };
const paddedFile = struct({ ...file, _padding: uint });
const qs_flags = flags(STATES, "FS_QUOTA_???", { base: u16 });
const limits = { qs_btimelimit: int, qs_itimelimit: int, qs_rtbtimelimit: int, qs_bwarnlimit: u16, qs_iwarnlimit: u16 };

const state = struct(
  {
    qs_version: i8,
    qs_flags,
    _padding: u8,
    qs_uquota: struct(file),
    qs_gquota: struct(file),
    qs_incoredqs: uint,
    ...limits,
  },
  { c: "linux/dqblk_xfs.h struct fs_quota_stat", brief: () => ["qs_version"] },
);
const stateWithProjects = struct(
  {
    qs_version: i8,
    qs_flags,
    qs_incoredqs: uint,
    qs_uquota: paddedFile,
    qs_gquota: paddedFile,
    qs_pquota: paddedFile,
    ...limits,
    _padding: padding(64),
  },
  { c: "linux/dqblk_xfs.h struct fs_quota_statv", brief: () => ["qs_version"] },
);

const addr = beside(address);

export const xfsCommands = {
  "Q_XQUOTAON Q_XQUOTAOFF": form({ _id: unused, flags: input(flags(STATES, "FS_QUOTA_???")), addr }),
  Q_XQUOTARM: form({ _id: unused, flags: input(flags(OWNERS, "FS_???_QUOTA")), addr }),
  "Q_XGETQUOTA Q_XGETNEXTQUOTA": form({ id: uid, disk_quota: output(diskQuota), addr }),
  Q_XSETQLIM: form({ id: uid, disk_quota: input(diskQuota), addr }),
  Q_XGETQSTAT: form({ _id: unused, stat: output(state), addr }),
  Q_XGETQSTATV: form({ _id: unused, statv: output(stateWithProjects), addr }),
};
