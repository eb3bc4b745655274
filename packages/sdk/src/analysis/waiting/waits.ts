// What each blocking call waits for.
import { posix } from "node:path";
import { type BlockedCall, idInside } from "./blocked-call.js";
import { type Access, Descriptors } from "./descriptors.js";
import { futexWait } from "./futexes.js";
import { type Machine, peersOf } from "./machine.js";
import { isFifo, linkOf, readProc } from "./procfs.js";
import type { Wait, WaitingThread } from "./types.js";

const MOST_DESCRIPTORS = 1024;
const LONGEST_PATH = 4096;
const [POLLIN, POLLOUT] = [1, 4];
const P_PID = 1;
const AT_FDCWD = -100;
/** F_SETLKW, F_SETLKW64 and F_OFD_SETLKW. */
const LOCK_COMMANDS = [7, 14, 38];

const READS = /^(p?readv?2?|recv(from|m?msg)|accept4?)$/;
const WRITES = /^(p?writev?2?|send(to|m?msg|file)|connect|f(data)?sync)$/;

type Waiting = Pick<WaitingThread, "waits" | "hasTimeout">;

const plain = (kind: Wait["kind"], summary: string): Wait => ({ kind, subject: null, summary, peers: [] });
const forever = (...waits: Wait[]): Waiting => ({ waits, hasTimeout: false });

export class Waits {
  readonly #descriptors: Descriptors;

  constructor(private readonly machine: Machine) {
    this.#descriptors = new Descriptors(machine);
  }

  of(call: BlockedCall): Waiting {
    const on = (index: number, access: Access): Wait => this.#descriptors.waitOn(call, call.int(index), access);
    if (READS.test(call.name)) return forever(on(0, "reading"));
    if (WRITES.test(call.name)) return forever(on(0, "writing"));
    switch (call.name) {
      case "splice":
        return forever(on(0, "reading"), on(2, "writing"));
      case "flock":
        return forever(this.#descriptors.lockWait(call));
      case "fcntl":
        return LOCK_COMMANDS.includes(call.int(1)) ? forever(this.#descriptors.lockWait(call)) : forever();
      case "futex":
        return { waits: [futexWait(call)], hasTimeout: call.address(3) !== 0n };
      case "wait4":
      case "waitpid":
        return forever(this.#childWait(call, call.int(0)));
      case "waitid":
        return forever(this.#childWait(call, call.int(0) === P_PID ? call.int(1) : -1));
      // A clone sleeps only when it is a vfork.
      case "clone":
      case "clone3":
      case "vfork":
        return forever(this.#childWait(call, -1));
      case "poll":
        return this.#anyOf(call, polled(call), call.int(2) >= 0);
      case "ppoll":
        return this.#anyOf(call, polled(call), call.address(2) !== 0n);
      case "select":
      case "_newselect":
      case "pselect6":
        return this.#anyOf(call, selected(call), call.address(4) !== 0n);
      case "epoll_wait":
      case "epoll_pwait":
        return this.#anyOf(call, watched(call), call.int(3) >= 0);
      case "epoll_pwait2":
        return this.#anyOf(call, watched(call), call.address(3) !== 0n);
      case "nanosleep":
      case "clock_nanosleep":
        return this.#anyOf(call, [], true);
      case "pause":
      case "rt_sigsuspend":
      case "rt_sigtimedwait":
        return { waits: this.#signalWait(call), hasTimeout: call.name === "rt_sigtimedwait" && call.address(2) !== 0n };
      case "open":
        return forever(openWait(call, AT_FDCWD, 0));
      case "openat":
      case "openat2":
        return forever(openWait(call, call.int(0), 1));
      default:
        return forever();
    }
  }

  #anyOf(call: BlockedCall, descriptors: readonly [number, Access][], hasTimeout: boolean): Waiting {
    if (descriptors.length === 0) {
      return { waits: hasTimeout ? [plain("time", "for time to pass")] : this.#signalWait(call), hasTimeout };
    }
    const all = descriptors
      .slice(0, MOST_DESCRIPTORS)
      .map(([fd, access]) => this.#descriptors.waitOn(call, fd, access));
    // An event loop has descriptors only to wake itself, as when a child ends.
    const isOwn = ({ kind, peers, subject }: Wait): boolean =>
      (kind === "pipe" && peers.length === 1 && peers[0]?.pid === call.pid) || /^anon_inode:/.test(subject ?? "");
    const outer = all.filter((wait) => !isOwn(wait));
    if (outer.length > 0) return { waits: outer, hasTimeout };
    const child = this.#childWait(call, -1);
    return {
      waits: [plain("other", "for an event of its own"), ...(child.peers.length > 0 ? [child] : [])],
      hasTimeout,
    };
  }

  /** A shell waits for its children by waiting for their signal. */
  #signalWait(call: BlockedCall): Wait[] {
    const child = this.#childWait(call, -1);
    return [plain("signal", "for a signal"), ...(child.peers.length > 0 ? [child] : [])];
  }

  #childWait({ pid }: BlockedCall, wanted: number): Wait {
    const children = this.machine.childrenOf(pid).filter((child) => wanted <= 0 || idInside(child) === wanted);
    return { ...plain("child", "for a child to end"), peers: peersOf(children.map((child) => ({ pid: child }))) };
  }
}

function accessesOf(fd: number, events: number): [number, Access][] {
  return fd < 0 ? [] : [[fd, events & POLLOUT && !(events & POLLIN) ? "writing" : "reading"]];
}

function polled(call: BlockedCall): [number, Access][] {
  const count = Math.min(call.int(1) >>> 0, MOST_DESCRIPTORS);
  const list = call.memory(0, 8 * count);
  const entry = (index: number): [number, Access][] =>
    accessesOf(list.readInt32LE(8 * index), list.readInt16LE(8 * index + 4));
  return Array.from({ length: count }, (_, index) => entry(index)).flat();
}

function selected(call: BlockedCall): [number, Access][] {
  const count = Math.min(Math.max(call.int(0), 0), 64 * MOST_DESCRIPTORS);
  return (["reading", "writing"] as const).flatMap((access, index) => {
    const bits = call.memory(index + 1, Math.ceil(count / 8));
    const fds = Array.from({ length: count }, (_, fd) => fd).filter((fd) => bits.readUInt8(fd >> 3) & (1 << (fd & 7)));
    return fds.map((fd): [number, Access] => [fd, access]);
  });
}

function watched(call: BlockedCall): [number, Access][] {
  const entries = (readProc(`${call.tid}/fdinfo/${call.int(0)}`) ?? "").matchAll(/^tfd: +(\d+) events: +(\w+)/gm);
  return [...entries].flatMap(([, fd, events = ""]) => accessesOf(Number(fd), Number.parseInt(events, 16)));
}

function openWait(call: BlockedCall, dirfd: number, index: number): Wait {
  const [given = ""] = call.memory(index, LONGEST_PATH).toString().split("\0", 1);
  const folder = dirfd === AT_FDCWD ? `${call.tid}/cwd` : `${call.tid}/fd/${dirfd}`;
  const path = posix.resolve(linkOf(folder) ?? "/", given);
  const isPipe = isFifo(given.startsWith("/") ? `${call.tid}/root${given}` : `${folder}/${given}`);
  const summary = isPipe ? `for someone to open the other end of the pipe ${path}` : `to open ${path}`;
  return { kind: isPipe ? "pipe" : "other", subject: path, summary, peers: [] };
}
