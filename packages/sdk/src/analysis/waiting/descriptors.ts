// What it means to wait on a descriptor, and who could end that wait.
import type { BlockedCall } from "./blocked-call.js";
import { type Machine, peersOf } from "./machine.js";
import { isFifo, isOpenFor, linkOf, readProc } from "./procfs.js";
import { Sockets } from "./sockets.js";
import type { Wait } from "./types.js";

export type Access = "reading" | "writing";

const TERMINAL = /^\/dev\/(pts\/|tty|console)/;
const LOCK_LINE = /^lock:.*? (FLOCK|POSIX|OFDLCK) +\S+ +(READ|WRITE) .* (\d+) (\d+|EOF)$/gm;
const LOCK_SH = 1;
const F_RDLCK = 0;
const SEEK_SET = 0;

export class Descriptors {
  readonly #sockets: Sockets;

  constructor(private readonly machine: Machine) {
    this.#sockets = new Sockets(machine.notes);
  }

  waitOn({ tid }: BlockedCall, fd: number, access: Access): Wait {
    const link = `${tid}/fd/${fd}`;
    const target = linkOf(link) ?? `descriptor ${fd}`;
    const [, inode] = /^socket:\[(\d+)\]$/.exec(target) ?? [];
    if (inode !== undefined) return this.#socketWait(tid, inode, access);
    if (target.startsWith("pipe:") || (target.startsWith("/") && isFifo(link))) return this.#pipeWait(target, access);
    const verb = access === "reading" ? "to read from" : "to write to";
    if (TERMINAL.test(target))
      return { kind: "terminal", subject: target, summary: `${verb} the terminal ${target}`, peers: [] };
    const [, anonymous] = /^anon_inode:\[?(\w+)/.exec(target) ?? [];
    return {
      kind: "other",
      subject: target,
      summary: anonymous ? `on its ${anonymous}` : `${verb} ${target}`,
      peers: [],
    };
  }

  /** For `flock`, and for `fcntl` with a command that waits for a lock. */
  lockWait(call: BlockedCall): Wait {
    const target = linkOf(`${call.tid}/fd/${call.int(0)}`) ?? `descriptor ${call.int(0)}`;
    const wanted = wantedLock(call);
    // /proc/locks names whoever took the lock, who may have ended. It is held by those who have the descriptor now.
    const holders = this.machine.openersOf(target).filter(({ pid, fd }) => {
      const locks = [...(readProc(`${pid}/fdinfo/${fd}`) ?? "").matchAll(LOCK_LINE)];
      return locks.some(([, kind, mode, start, end]) => {
        const isOwn = pid === call.pid && (fd === call.int(0) || kind === "POSIX");
        const overlaps = Number(start) <= wanted.last && (end === "EOF" || Number(end) >= wanted.first);
        const conflicts = (kind === "FLOCK") === (call.name === "flock") && (mode === "WRITE" || !wanted.isShared);
        return conflicts && overlaps && !isOwn;
      });
    });
    return { kind: "lock", subject: target, summary: `to lock ${target}`, peers: peersOf(holders) };
  }

  #pipeWait(target: string, access: Access): Wait {
    const other = access === "reading" ? "writing" : "reading";
    const holders = this.machine.openersOf(target).filter(({ pid, fd }) => isOpenFor(`${pid}/fd/${fd}`, other));
    const name = target.startsWith("/") ? `the pipe ${target}` : "a pipe";
    const summary = access === "reading" ? `to read from ${name}` : `to write to ${name}, which is full`;
    return { kind: "pipe", subject: target, summary, peers: peersOf(holders) };
  }

  #socketWait(pid: number, inode: string, access: Access): Wait {
    const socket = this.#sockets.find(pid, inode);
    const wait = (summary: string, subject?: string, peers: Wait["peers"] = []): Wait => {
      return { kind: "socket", subject: subject ?? `socket:[${inode}]`, summary, peers };
    };
    if (!socket) return wait("on a socket");
    const { state, local, remote, protocol } = socket;
    if (state === "listening") return wait(`for a connection to ${local}`, local);
    if (protocol === "udp" && !remote) return wait(`for a datagram to ${local ?? "a socket"}`, local);
    const other = this.#sockets.otherEnd(pid, socket);
    const peers = peersOf(other ? this.machine.openersOf(`socket:[${other.inode}]`) : []);
    const address = remote ?? other?.local ?? local;
    const name = address ?? "a Unix socket";
    if (state === "connecting") return wait(`for ${name} to answer its connection`, address, peers);
    const remark = other?.state === "listening" ? ", which has not accepted the connection" : "";
    return wait(`${access === "reading" ? "to receive from" : "to send to"} ${name}${remark}`, address, peers);
  }
}

function wantedLock(call: BlockedCall): { isShared: boolean; first: number; last: number } {
  const whole = { first: 0, last: Number.POSITIVE_INFINITY };
  if (call.name === "flock") return { isShared: (call.int(1) & LOCK_SH) !== 0, ...whole };
  const lock = call.memory(2, 24);
  const isShared = lock.readInt16LE(0) === F_RDLCK;
  const [first, length] = [Number(lock.readBigInt64LE(8)), Number(lock.readBigInt64LE(16))];
  if (call.is32Bit || lock.readInt16LE(2) !== SEEK_SET || length < 0) return { isShared, ...whole };
  return { isShared, first, last: length === 0 ? whole.last : first + length - 1 };
}
