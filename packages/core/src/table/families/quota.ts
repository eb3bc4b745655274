// Disk quotas.
import {
  address,
  commands,
  enumeration,
  FlagSet,
  fd,
  flags,
  form,
  input,
  type Kind,
  output,
  path,
  struct,
  symbolic,
  syscall,
  textOf,
  u64,
  uid,
  uint,
  unused,
} from "../dsl.js";
import { bitByBit, inSequence } from "../structures/numbered.js";
import { xfsCommands } from "./xfs-quota.js";

const subcommand = enumeration(
  `${inSequence("Q_", "SYNC QUOTAON QUOTAOFF GETFMT GETINFO SETINFO GETQUOTA SETQUOTA GETNEXTQUOTA", 0x800001)}
   ${inSequence("Q_X", "QUOTAON QUOTAOFF GETQUOTA SETQLIM GETQSTAT QUOTARM QUOTASYNC GETQSTATV GETNEXTQUOTA", 0x5801)}`,
  "Q_???",
);
const owner = enumeration("USRQUOTA=0 GRPQUOTA=1 PRJQUOTA=2", "???QUOTA");

const command: Kind<FlagSet> = {
  ...symbolic(uint, (bits) => {
    const parts = [textOf(subcommand, Number(bits >> 8n)), textOf(owner, Number(bits & 0xffn))];
    return new FlagSet(
      bits,
      parts.map((part) => part.split(" ")[0] as string),
      `QCMD(${parts.join(", ")})`,
    );
  }),
  names: subcommand.names,
};

const format = enumeration(inSequence("QFMT_", "VFS_OLD VFS_V0 OCFS2 VFS_V1 SHMEM", 1), "QFMT_VFS_???");

const USAGE = [
  "dqb_bhardlimit",
  "dqb_bsoftlimit",
  "dqb_curspace",
  "dqb_ihardlimit",
  "dqb_isoftlimit",
  "dqb_curinodes",
] as const;
const limitFields = {
  dqb_bhardlimit: u64,
  dqb_bsoftlimit: u64,
  dqb_curspace: u64,
  dqb_ihardlimit: u64,
  dqb_isoftlimit: u64,
  dqb_curinodes: u64,
  dqb_btime: u64,
  dqb_itime: u64,
  dqb_valid: flags(bitByBit("QIF_", "BLIMITS SPACE ILIMITS INODES BTIME ITIME"), "QIF_???"),
};
const limits = struct(limitFields, { c: "linux/quota.h struct if_dqblk", brief: () => USAGE });
const nextLimits = struct(
  { ...limitFields, dqb_id: uint },
  { c: "linux/quota.h struct if_nextdqblk", brief: () => [...USAGE, "dqb_id"] },
);
const information = struct(
  {
    dqi_bgrace: u64,
    dqi_igrace: u64,
    dqi_flags: flags("DQF_ROOT_SQUASH=1 DQF_SYS_FILE=0x10000", "DQF_???"),
    dqi_valid: flags(bitByBit("IIF_", "BGRACE IGRACE FLAGS"), "IIF_???"),
  },
  { c: "linux/quota.h struct if_dqinfo" },
);

const byCommand = commands(
  { of: "cmd", shift: 8 },
  {
    "Q_SYNC Q_QUOTAOFF Q_XQUOTASYNC": form({}),
    Q_QUOTAON: form({ format, path }),
    Q_GETFMT: form({ _id: unused, format: output(format) }),
    Q_GETINFO: form({ _id: unused, info: output(information) }),
    Q_SETINFO: form({ _id: unused, info: input(information) }),
    Q_GETQUOTA: form({ id: uid, quota: output(limits) }),
    Q_SETQUOTA: form({ id: uid, quota: input(limits) }),
    Q_GETNEXTQUOTA: form({ id: uid, next: output(nextLimits) }),
    ...xfsCommands,
  },
  form({ id: uid, addr: address }),
);

export const quotaRows = {
  quotactl: syscall("file", { cmd: command, special: path }, { commands: byCommand }),
  quotactl_fd: syscall("desc", { fd, cmd: command }, { commands: byCommand }),
};
