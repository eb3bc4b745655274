// The multiplexers through which 32-bit programs reach sockets and System V IPC.
import {
  type Address,
  address,
  commands,
  data,
  enumeration,
  type Form,
  fd,
  form,
  forwarded,
  hex,
  input,
  int,
  output,
  size,
  syscall,
  type Unread,
  uint,
} from "../../table/dsl.js";
import { rows as ipc } from "../../table/families/ipc.js";
import { messageFlags } from "../../table/families/message-header.js";
import { rows as network } from "../../table/families/network.js";

/** `socketcall` points to the arguments. */
function inMemory<Args>(call: Form<Args>): Form<Args> {
  const registers = Object.keys(call.args).map((_, index) => 6 + index);
  return forwarded(call, { registers, block: { at: 1, words: registers.length } });
}

const socketCommands = {
  SYS_SOCKET: inMemory(network.socket),
  SYS_BIND: inMemory(network.bind),
  SYS_CONNECT: inMemory(network.connect),
  SYS_LISTEN: inMemory(network.listen),
  SYS_ACCEPT: inMemory(network.accept),
  SYS_GETSOCKNAME: inMemory(network.getsockname),
  SYS_GETPEERNAME: inMemory(network.getpeername),
  SYS_SOCKETPAIR: inMemory(network.socketpair),
  SYS_SEND: inMemory(form({ fd, buf: input(data("len")), len: size, flags: messageFlags })),
  SYS_RECV: inMemory(form({ fd, buf: output(data(["result", "len"])), len: size, flags: messageFlags })),
  SYS_SENDTO: inMemory(network.sendto),
  SYS_RECVFROM: inMemory(network.recvfrom),
  SYS_SHUTDOWN: inMemory(network.shutdown),
  SYS_SETSOCKOPT: inMemory(network.setsockopt),
  SYS_GETSOCKOPT: inMemory(network.getsockopt),
  SYS_SENDMSG: inMemory(network.sendmsg),
  SYS_RECVMSG: inMemory(network.recvmsg),
  SYS_ACCEPT4: inMemory(network.accept4),
  SYS_RECVMMSG: inMemory(network.recvmmsg),
  SYS_SENDMMSG: inMemory(network.sendmmsg),
};

const socketCall = enumeration(Object.keys(socketCommands).join(" "), "SYS_???");

// The upper half of the call is a version, which only MSGRCV makes use of.
const ipcCall = enumeration(
  `SEMOP=1 SEMGET=2 SEMCTL=3 SEMTIMEDOP=4 MSGSND=11 MSGRCV=12 MSGGET=13 MSGCTL=14 SHMAT=21 SHMDT=22 SHMGET=23
   SHMCTL=24`,
);

/** `ipc` takes (call, first, second, third, ptr, fifth), and hands them on in an order of each call's own. */
const ipcCommands = {
  SEMOP: forwarded(ipc.semop, { registers: [1, 4, 2] }),
  SEMGET: forwarded(ipc.semget, { registers: [1, 2, 3] }),
  SEMCTL: forwarded(ipc.semctl, { registers: [1, 2, 3, 6], block: { at: 4, words: 1 } }),
  SEMTIMEDOP: forwarded(ipc.semtimedop, { registers: [1, 4, 2, 5] }),
  MSGSND: forwarded(ipc.msgsnd, { registers: [1, 4, 2, 3] }),
  MSGRCV: forwarded(ipc.msgrcv, { registers: [1, 6, 2, 7, 3], block: { at: 4, words: 2 } }),
  "0x1000c": forwarded(ipc.msgrcv, { registers: [1, 4, 2, 5, 3] }),
  MSGGET: forwarded(ipc.msgget, { registers: [1, 2] }),
  MSGCTL: forwarded(ipc.msgctl, { registers: [1, 2, 4] }),
  SHMAT: forwarded(form({ ...ipc.shmat.args, raddr: output(address) }) as Form<{ raddr: Address | Unread }>, {
    registers: [1, 4, 2, 3],
  }),
  SHMDT: forwarded(ipc.shmdt, { registers: [4] }),
  SHMGET: forwarded(ipc.shmget, { registers: [1, 2, 3] }),
  SHMCTL: forwarded(ipc.shmctl, { registers: [1, 2, 4] }),
};

const otherIpc = form({ first: int, second: int, third: hex(uint), ptr: address, fifth: hex(uint) });

export const rows = {
  socketcall: syscall(
    "desc network",
    { call: socketCall },
    { commands: commands("call", socketCommands, form({ args: address })) },
  ),
  ipc: syscall("ipc", { call: ipcCall }, { commands: commands("call", ipcCommands, otherIpc) }),
};
