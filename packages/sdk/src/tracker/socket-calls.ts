// What calls do to sockets, and the descriptors that travel through them.

import { callOf, isCompat, type SyscallEvent } from "@ptx/core";
import { install } from "./descriptor-calls.js";
import { hasFlag } from "./flags.js";
import { type Message, messagesOf, type SocketAddress } from "./messages.js";
import { type Description, describe } from "./open-file.js";
import { Rendezvous } from "./rendezvous.js";
import { newConnection, Socket } from "./socket.js";
import type { Thread } from "./threads.js";

const MOST_NAMES = 4096;

const returnTime = (call: SyscallEvent): number => call.elapsed + (call.duration || 0);

export class SocketCalls {
  /** Unix sockets by the address that they are bound to. */
  readonly #named = new Map<string, Socket>();

  constructor(private readonly show: (call: SyscallEvent, address: SocketAddress) => string | undefined) {}

  create(thread: Thread, call: SyscallEvent<"socket" | "socketpair">): void {
    const { domain = "unknown", type = [], protocol = "" } = call.args;
    const fds = call.name === "socket" ? [Number(call.result)] : (call.args.sv ?? []);
    const [first, second] = fds.map((fd) => {
      const socket = Socket.of(domain, type, protocol);
      install(thread, call, fd, describe("socket", undefined, socket), hasFlag(type, "SOCK_CLOEXEC"));
      return socket.plumbing;
    });
    if (!first || !second) return;
    first.inbox = second.outbox = new Rendezvous();
    first.outbox = second.inbox = new Rendezvous();
  }

  bind(thread: Thread, call: SyscallEvent<"bind">): void {
    const socket = socketOf(thread, call);
    const address = this.show(call, call.args.addr);
    if (!socket || address === undefined) return;
    socket.local = address;
    const { plumbing } = socket;
    plumbing.isServing = plumbing.isDatagram && !address.endsWith(":0");
    if (socket.protocol !== "unix") return;
    if (plumbing.isDatagram) plumbing.inbox ??= new Rendezvous();
    else plumbing.backlog = new Rendezvous();
    this.#named.delete(address);
    this.#named.set(address, socket);
    if (this.#named.size > MOST_NAMES) this.#named.delete(this.#named.keys().next().value as string);
  }

  listen(thread: Thread, call: SyscallEvent): void {
    const socket = socketOf(thread, call);
    if (socket) socket.plumbing.isServing = true;
  }

  connect(thread: Thread, call: SyscallEvent<"connect">): void {
    const socket = socketOf(thread, call);
    if (!socket) return;
    socket.remote = this.show(call, call.args.addr);
    const peer = socket.remote === undefined ? undefined : this.#named.get(socket.remote)?.plumbing;
    socket.plumbing.outbox = peer?.inbox;
    if (!peer?.backlog) return;
    const made = newConnection();
    const { toServer, toClient } = peer.backlog.offer(call.elapsed, made) ?? made;
    socket.plumbing.outbox = toServer;
    socket.plumbing.inbox = toClient;
  }

  accept(thread: Thread, call: SyscallEvent<"accept" | "accept4">): void {
    const listener = socketOf(thread, call);
    const socket = new Socket(listener?.protocol ?? "unknown", false, listener);
    socket.local = listener?.local;
    socket.remote = this.show(call, call.args.addr);
    const connection = listener?.plumbing.backlog?.take(returnTime(call), newConnection());
    socket.plumbing.inbox = connection?.toServer;
    socket.plumbing.outbox = connection?.toClient;
    const closeOnExec = call.name === "accept4" && hasFlag(call.args.flags, "SOCK_CLOEXEC");
    install(thread, call, Number(call.result), describe("socket", undefined, socket), closeOnExec);
  }

  learnName(thread: Thread, call: SyscallEvent<"getsockname" | "getpeername">): void {
    const socket = socketOf(thread, call);
    const end = call.name === "getsockname" ? "local" : "remote";
    // A Unix socket's name is as it was given, which may be relative to a directory that has since been left.
    if (socket && !(socket.protocol === "unix" && socket[end])) socket[end] = this.show(call, call.args.addr);
  }

  send(thread: Thread, call: SyscallEvent): void {
    const socket = socketOf(thread, call);
    if (socket?.protocol !== "unix") return;
    for (const { address, fds } of messagesOf(call)) {
      if (fds.length === 0) continue;
      const named = this.show(call, address);
      const mailbox = named === undefined ? socket.plumbing.outbox : this.#named.get(named)?.plumbing.inbox;
      const files = fds.map((fd) => thread.files.get(fd)?.file ?? describe("unknown"));
      const standIns = mailbox?.offer(call.elapsed, files) ?? [];
      for (const [index, standIn] of standIns.entries()) Object.assign(standIn, files[index]);
    }
  }

  receive(thread: Thread, call: SyscallEvent<"recvmsg" | "recvmmsg" | "recvmmsg_time64">): void {
    const socket = socketOf(thread, call);
    if (socket && socket.protocol !== "unix" && socket.protocol !== "unknown") return;
    const { flags } = call.args;
    for (const message of messagesOf(call)) {
      const files = collect(socket, call, message, hasFlag(flags, "MSG_PEEK"));
      for (const [index, fd] of message.fds.entries()) {
        install(thread, call, fd, files?.[index], hasFlag(flags, "MSG_CMSG_CLOEXEC"));
      }
    }
  }
}

function collect(
  socket: Socket | undefined,
  call: SyscallEvent,
  { fds, lostControl }: Message,
  isPeek: boolean,
): Description[] | undefined {
  const inbox = socket?.plumbing.inbox;
  if (!inbox || (fds.length === 0 && !lostControl)) return undefined;
  if (isPeek) return inbox.peek();
  const standIns = fds.map(() => describe("unknown"));
  const files = inbox.take(returnTime(call), standIns);
  // With no descriptors, what did not fit may have been credentials.
  if (fds.length > 0 && (lostControl ? files.length >= fds.length : files.length === fds.length)) return files;
  inbox.lose();
  return undefined;
}

/** The socket in a call's first argument. One that is older than the trace is learned about from here on. */
export function socketOf(thread: Thread | undefined, call: SyscallEvent): Socket | undefined {
  const fd = isCompat(call.abi) ? (call.args as { fd?: number }).fd : callOf(call).intArgument(0);
  const file = thread?.files.get(fd ?? -1)?.file;
  if (file?.kind !== "socket") return undefined;
  file.socket ??= new Socket("unknown", false);
  return file.socket;
}
