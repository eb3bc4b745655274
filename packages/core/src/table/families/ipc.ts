// System V message queues, semaphores and shared memory, and POSIX message queues.

import {
  address,
  array,
  type BitField,
  commands,
  data,
  type Extent,
  enumeration,
  fd,
  flags,
  form,
  hex,
  hexText,
  i16,
  ifFlag,
  input,
  int,
  type Kind,
  long,
  type Model,
  mode,
  Named,
  name,
  octalText,
  output,
  shownAs,
  size,
  ssize,
  struct,
  symbolic,
  syscall,
  textOf,
  tuple,
  type Unread,
  u16,
  uint,
  ulong,
  type ValueOf,
} from "../dsl.js";
import { openFlags } from "../structures/open.js";
import { sigevent } from "../structures/siginfo.js";
import {
  queueLimits,
  queueSettings,
  queueStatus,
  segmentLimits,
  segmentSettings,
  segmentStatus,
  segmentUsage,
  semaphoreLimits,
  semaphoreSettings,
  semaphoreStatus,
} from "../structures/sysv.js";
import { timespec } from "../structures/time.js";
import { provided, remainingBytes } from "../structures/variants.js";

const key = shownAs(uint, (value) => (value === 0 ? "IPC_PRIVATE" : hexText(value)));

const PERMISSIONS: BitField = { mask: 0o777, last: true, otherwise: (bits) => octalText(Number(bits)) };
const HUGE_PAGE_SIZE: BitField = {
  mask: 0xfc000000,
  last: true,
  otherwise: (bits) => (bits ? `${bits >> 26n}<<SHM_HUGE_SHIFT` : undefined),
};
const CREATION = "IPC_CREAT=0x200 IPC_EXCL=0x400";
const NOWAIT = "IPC_NOWAIT=0x800";

const getFlags = flags(`${CREATION} ${NOWAIT}`, undefined, { fields: [PERMISSIONS] });
const segmentFlags = flags(`${CREATION} SHM_HUGETLB=0x800 SHM_NORESERVE=0x1000`, undefined, {
  fields: [HUGE_PAGE_SIZE, PERMISSIONS],
});
const transferFlags = flags(`MSG_NOERROR=0x1000 MSG_EXCEPT=0x2000 MSG_COPY=0x4000 ${NOWAIT}`, "MSG_???");
const attachFlags = flags("SHM_RDONLY=0x1000 SHM_RND=0x2000 SHM_REMAP=0x4000 SHM_EXEC=0x8000", "SHM_???");

const IPC_64 = 0x100n;
const withoutVersion = { of: "cmd", mask: 0xfffffeff };

/** IPC_64 picks a layout and not a command, so only the text has it. */
function controlCommand(words: string, unknown: string): Kind<Named> {
  const plain = enumeration(`IPC_RMID=0 IPC_SET=1 IPC_STAT=2 IPC_INFO=3 ${words}`, unknown);
  const kind = symbolic(uint, (bits) => {
    const text = textOf(plain, Number(bits & ~IPC_64));
    return new Named(bits, text.split(" ")[0] as string, bits & IPC_64 ? `IPC_64|${text}` : text);
  });
  return { ...plain, read: kind.read };
}

const otherCommand = form({ arg: address });

const msgctl = syscall(
  "ipc",
  { msqid: int, cmd: controlCommand("MSG_STAT=11 MSG_INFO=12 MSG_STAT_ANY=13", "MSG_???") },
  {
    commands: commands(
      withoutVersion,
      {
        "IPC_STAT MSG_STAT MSG_STAT_ANY": form({ buf: output(queueStatus) }),
        IPC_SET: form({ buf: input(queueSettings) }),
        "IPC_INFO MSG_INFO": form({ info: output(queueLimits) }),
      },
      otherCommand,
    ),
  },
);

const SEMAPHORE_COMMANDS =
  "GETPID=11 GETVAL=12 GETALL=13 GETNCNT=14 GETZCNT=15 SETVAL=16 SETALL=17 SEM_STAT=18 SEM_INFO=19 SEM_STAT_ANY=20";
const semctl = syscall(
  "ipc",
  { semid: int, semnum: int, cmd: controlCommand(SEMAPHORE_COMMANDS, "SEM_???") },
  {
    commands: commands(
      withoutVersion,
      {
        "IPC_STAT SEM_STAT SEM_STAT_ANY": form({ buf: output(semaphoreStatus) }),
        IPC_SET: form({ buf: input(semaphoreSettings) }),
        "IPC_INFO SEM_INFO": form({ info: output(semaphoreLimits) }),
        SETVAL: form({ val: hex(uint) }),
      },
      otherCommand,
    ),
  },
);

const shmctl = syscall(
  "ipc",
  { shmid: int, cmd: controlCommand("SHM_LOCK=11 SHM_UNLOCK=12 SHM_STAT=13 SHM_INFO=14 SHM_STAT_ANY=15", "SHM_???") },
  {
    commands: commands(
      withoutVersion,
      {
        "IPC_STAT SHM_STAT SHM_STAT_ANY": form({ buf: output(segmentStatus) }),
        IPC_SET: form({ buf: input(segmentSettings) }),
        IPC_INFO: form({ info: output(segmentLimits) }),
        SHM_INFO: form({ usage: output(segmentUsage) }),
      },
      otherCommand,
    ),
  },
);

const MSGMAX = 8192;
const message = struct({ mtype: long, mtext: remainingBytes });

/** The string limit cannot apply to the text alone, so all of a message of the usual maximum is kept. */
function messageOf(length: string): Kind<ValueOf<typeof message> | Unread> {
  const extent = ({ word }: Model): Extent => ({ count: { of: length, add: word }, max: MSGMAX + word });
  return provided({ ...message, extent }, (copied, { model }) => copied >= model.word);
}

const sembuf = struct(
  { sem_num: u16, sem_op: i16, sem_flg: flags(`SEM_UNDO=0x1000 ${NOWAIT}`, "SEM_???", { base: u16 }) },
  { c: "linux/sem.h struct sembuf" },
);
const operations = { semid: int, sops: input(array(sembuf, "nsops")), nsops: uint };
const semtimedop = syscall("ipc", { ...operations, timeout: input(timespec) });

const queueAttributes = struct(
  {
    mq_flags: flags("O_NONBLOCK", "O_???", { base: ulong }),
    mq_maxmsg: ssize,
    mq_msgsize: ssize,
    mq_curmsgs: ssize,
    _reserved: tuple(long, 4),
  },
  { c: "linux/mqueue.h struct mq_attr" },
);
const mq_timedsend = syscall("desc", {
  fd,
  buf: input(data("msg_len")),
  msg_len: size,
  msg_prio: uint,
  abs_timeout: input(timespec),
});
const mq_timedreceive = syscall("desc", {
  fd,
  buf: output(data("result")),
  msg_len: size,
  msg_prio: output(uint),
  abs_timeout: input(timespec),
});

export const rows = {
  msgget: syscall("ipc", { key, flags: getFlags }),
  msgsnd: syscall("ipc", { msqid: int, msgp: input(messageOf("msgsz")), msgsz: size, flags: transferFlags }),
  msgrcv: syscall("ipc", {
    msqid: int,
    msgp: output(messageOf("result")),
    msgsz: size,
    msgtyp: long,
    flags: transferFlags,
  }),
  msgctl,
  semget: syscall("ipc", { key, nsems: int, flags: getFlags }),
  semop: syscall("ipc", operations),
  semtimedop,
  semtimedop_time64: semtimedop,
  semctl,
  shmget: syscall("ipc", { key, size, flags: segmentFlags }),
  shmat: syscall("ipc memory", { shmid: int, shmaddr: address, flags: attachFlags }, { returns: "address" }),
  shmdt: syscall("ipc memory", { shmaddr: address }),
  shmctl,
  mq_open: syscall(
    "desc",
    {
      name,
      flags: openFlags,
      mode: ifFlag("flags", "O_CREAT", mode),
      attr: ifFlag("flags", "O_CREAT", input(queueAttributes)),
    },
    { returns: "fd" },
  ),
  mq_unlink: syscall("", { name }),
  mq_timedsend,
  mq_timedsend_time64: mq_timedsend,
  mq_timedreceive,
  mq_timedreceive_time64: mq_timedreceive,
  mq_notify: syscall("desc", { fd, sevp: input(sigevent) }),
  mq_getsetattr: syscall("desc", { fd, newattr: input(queueAttributes), oldattr: output(queueAttributes) }),
};
