// Requests of terminals, files, sockets and the common devices have their arguments decoded. Others are only named.
import {
  commands,
  deferred,
  enumeration,
  fd,
  form,
  hex,
  hexText,
  showConstant,
  shownAs,
  syscall,
  ulong,
} from "../dsl.js";
import { fileRequests } from "./file-requests.js";
import { driverRequestName } from "./ioctl-names.js";
import { socketRequests } from "./socket-requests.js";
import { terminalRequests } from "./terminal-requests.js";

const TERMINALS = "TCGET* TCSET* TCSBRK* TCXONC TCFLSH TIOC* -TIOCM_* -TIOCPKT_* -TIOCSER_* -TIOCINQ KDG* KDS* VT_*";
const FILES = `FIO* FIBMAP FIGETBSZ FICLONE* FIDEDUPERANGE FIFREEZE FITHAW FITRIM FS_IOC* BLK*
  BLKGETSIZE64_32=0x80041272 LOOP_* NS_GET_*`;
const SOCKETS = `SIOC* -SIOCGSTAMP SIOCETHTOOL=0x8946 SIOCGMIIPHY=0x8947 SIOCGMIIREG=0x8948 SIOCSMIIREG=0x8949
  SIOCOUTQNSD=0x894b SIOCGSKNS=0x894c SIOCBRADDBR=0x89a0 SIOCBRDELBR=0x89a1 SIOCBRADDIF=0x89a2 SIOCBRDELIF=0x89a3
  SIOCSHWTSTAMP=0x89b0 SIOCGHWTSTAMP=0x89b1`;
const DRIVERS = `TUNGET* TUNSET* TUNATTACHFILTER TUNDETACHFILTER RND* RTC_* DM_* UFFDIO_* -UFFDIO_COPY_MODE_*
  -UFFDIO_REGISTER_MODE_* -UFFDIO_ZEROPAGE_MODE_* PERF_EVENT_IOC_* PERF_EVENT_IOC_ENABLE=0x2400
  PERF_EVENT_IOC_DISABLE=0x2401 PERF_EVENT_IOC_REFRESH=0x2402 PERF_EVENT_IOC_RESET=0x2403
  PERF_EVENT_IOC_SET_OUTPUT=0x2405 SECCOMP_IOCTL_NOTIF_RECV=0xc0502100 SECCOMP_IOCTL_NOTIF_SEND=0xc0182101
  SECCOMP_IOCTL_NOTIF_ID_VALID=0x40082102 SECCOMP_IOCTL_NOTIF_ADDFD=0x40182103`;

const DIRECTIONS = ["_IOC_NONE", "_IOC_WRITE", "_IOC_READ", "_IOC_READ|_IOC_WRITE"];

function spellOut(bits: bigint): string {
  const parts = [(bits >> 8n) & 0xffn, bits & 0xffn, (bits >> 16n) & 0x3fffn];
  return `_IOC(${DIRECTIONS[Number(bits >> 30n)]}, ${parts.map(hexText).join(", ")})`;
}

/** Other names of the same numbers. Only the text has them, as it has in strace. */
const ALIASES: Readonly<Record<string, string>> = {
  TCSETS: "SNDCTL_TMR_START",
  TCSETSW: "SNDCTL_TMR_STOP",
  TCSETSF: "SNDCTL_TMR_CONTINUE",
  FICLONE: "BTRFS_IOC_CLONE",
  FICLONERANGE: "BTRFS_IOC_CLONE_RANGE",
  FIDEDUPERANGE: "BTRFS_IOC_FILE_EXTENT_SAME",
};

const request = shownAs(
  enumeration(`${TERMINALS} ${FILES} ${SOCKETS} ${DRIVERS}`, undefined, {
    otherwise: (bits) => driverRequestName(bits) ?? spellOut(bits),
  }),
  ({ bits, name }, style) => showConstant({ bits, text: ALIASES[name] ? `${ALIASES[name]} or ${name}` : name }, style),
);
const devices = (): typeof import("./device-requests.js") => require("./device-requests.js");
const byRequest = commands(
  "request",
  { ...terminalRequests, ...fileRequests, ...socketRequests },
  deferred(() => commands("request", devices().deviceRequests, form({ arg: hex(ulong) }))),
);

export const rows = {
  ioctl: syscall("desc", { fd, request }, { commands: byRequest }),
};
