// What msgctl, semctl and shmctl exchange. These are the layouts that go with IPC_64, which 64-bit ABIs imply.
import {
  byModel,
  byWord,
  int,
  mode,
  padding,
  pid,
  size,
  struct,
  tuple,
  u16,
  uid,
  uint,
  ulong,
  unused,
} from "../dsl.js";
import { showing } from "./variants.js";

const permissions = struct(
  {
    key: uint,
    uid,
    gid: uid,
    cuid: uid,
    cgid: uid,
    mode: byWord({ ...mode, size: () => 4 }, mode),
    _sequence: byWord(padding(4), padding(6)),
    _reserved: tuple(ulong, 2),
  },
  { c: "asm/ipcbuf.h struct ipc64_perm", order: ["uid", "gid", "mode", "key", "cuid", "cgid"] },
);
const settable = showing(permissions, ["uid", "gid", "mode"]);

/** i386 keeps the upper half of a time in a field of its own, which stays zero until 2106. */
const upperHalf = byWord(padding(0), padding(4));
const reserved = tuple(ulong, 2);

const queueFields = {
  msg_perm: permissions,
  msg_stime: size,
  _stime: upperHalf,
  msg_rtime: size,
  _rtime: upperHalf,
  msg_ctime: size,
  _ctime: upperHalf,
  msg_cbytes: size,
  msg_qnum: size,
  msg_qbytes: size,
  msg_lspid: pid,
  msg_lrpid: pid,
  _reserved: reserved,
};
export const queueStatus = struct(queueFields, {
  c: "asm/msgbuf.h struct msqid64_ds",
  order: ["msg_perm", "msg_stime", "msg_rtime", "msg_ctime", "msg_qnum", "msg_qbytes", "msg_lspid", "msg_lrpid"],
});
export const queueSettings = struct({ ...queueFields, msg_perm: settable }, { order: ["msg_perm", "msg_qbytes"] });
export const queueLimits = struct(
  { msgpool: int, msgmap: int, msgmax: int, msgmnb: int, msgmni: int, msgssz: int, msgtql: int, msgseg: u16 },
  { c: "linux/msg.h struct msginfo" },
);

const nothing = padding(0);
const afterSemaphoreTime = byModel<unknown>(unused, ({ layouts }) => (layouts.padsSemaphoreTimes ? unused : nothing));

const semaphoreFields = {
  sem_perm: permissions,
  sem_otime: size,
  _otime: afterSemaphoreTime,
  sem_ctime: size,
  _ctime: afterSemaphoreTime,
  sem_nsems: size,
  _reserved: reserved,
};
export const semaphoreStatus = struct(semaphoreFields, { c: "asm/sembuf.h struct semid64_ds" });
export const semaphoreSettings = struct({ ...semaphoreFields, sem_perm: settable }, { order: ["sem_perm"] });
export const semaphoreLimits = struct(
  {
    semmap: int,
    semmni: int,
    semmns: int,
    semmnu: int,
    semmsl: int,
    semopm: int,
    semume: int,
    semusz: int,
    semvmx: int,
    semaem: int,
  },
  { c: "linux/sem.h struct seminfo" },
);

const segmentFields = {
  shm_perm: permissions,
  shm_segsz: size,
  shm_atime: size,
  _atime: upperHalf,
  shm_dtime: size,
  _dtime: upperHalf,
  shm_ctime: size,
  _ctime: upperHalf,
  shm_cpid: pid,
  shm_lpid: pid,
  shm_nattch: size,
  _reserved: reserved,
};
export const segmentStatus = struct(segmentFields, {
  c: "asm/shmbuf.h struct shmid64_ds",
  order: ["shm_perm", "shm_segsz", "shm_cpid", "shm_lpid", "shm_nattch", "shm_atime", "shm_dtime", "shm_ctime"],
});
export const segmentSettings = struct({ ...segmentFields, shm_perm: settable }, { order: ["shm_perm"] });
export const segmentLimits = struct(
  { shmmax: ulong, shmmin: ulong, shmmni: ulong, shmseg: ulong, shmall: ulong, _reserved: tuple(ulong, 4) },
  { c: "asm/shmbuf.h struct shminfo64" },
);
export const segmentUsage = struct(
  { used_ids: int, shm_tot: size, shm_rss: size, shm_swp: size, swap_attempts: size, swap_successes: size },
  { c: "linux/shm.h struct shm_info" },
);
