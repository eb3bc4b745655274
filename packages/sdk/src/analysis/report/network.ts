import { callOf, isCompat, type SyscallEvent } from "@ptx/core";
import { hasFlag } from "../../tracker/flags.js";
import type { FileTracker } from "../../tracker/index.js";
import { messagesOf } from "../../tracker/messages.js";
import type { Socket } from "../../tracker/socket.js";
import { addressOf } from "../../tracker/subject.js";
import { type Allowance, BoundedTable, type Mutable } from "./bounded.js";
import { addUser, type Process } from "./processes.js";
import type { ReportedEndpoint } from "./types.js";

type Row = Mutable<ReportedEndpoint> & { errors: Record<string, number> };
type Traffic = Pick<Row, "bytesSent" | "bytesReceived">;
type Direction = Row["direction"];

const DIRECTIONS: readonly Direction[] = ["listening", "incoming", "outgoing"];
/** A repeated `connect`, which asks how an earlier one went or is about to be restarted. */
const NO_NEW_ATTEMPT = /^(EALREADY|EISCONN|ERESTART)/;
const NO_FAULT = /^(EINPROGRESS|EAGAIN|EINTR|ERESTART)/;

const MSG_PEEK = 2;

const withoutPort = (address: string): string => address.replace(/:\d+$/, "");
const keyOf = (direction: Direction, protocol: string, address: string): string =>
  `${direction} ${protocol} ${address}`;

/** Whom the processes talked to. It sees each call before the tracker does. */
export class Network {
  readonly #rows: BoundedTable<Row>;
  /** What was moved on accepted connections whose client has not been named yet. */
  readonly #unnamed = new WeakMap<Socket, Traffic>();

  constructor(
    private readonly tracker: FileTracker,
    allowance: Allowance,
  ) {
    this.#rows = new BoundedTable(allowance);
  }

  get omitted(): number {
    return this.#rows.refusals;
  }

  /** For a call of the class `%network`. */
  add(call: SyscallEvent, process: Process): void {
    const socket = this.tracker.socketOf(call);
    if (call.status === "successful") this.#addSuccess(call, socket, process);
    else if (call.name === "connect") this.#addAttempt(call, socket, process);
    else if (call.error === undefined || NO_FAULT.test(call.error)) return;
    else if (call.name === "bind")
      countError(this.#use("listening", socket, addressOf(call, this.tracker), process), call.error);
    else if (/^(send|recv)/.test(call.name)) {
      const peer = this.tracker.showAddress(call, messagesOf(call)[0]?.address ?? null);
      countError(this.#rowsOf(socket, peer, process)[0], call.error);
    }
  }

  /** For calls such as `read`, which work on any descriptor. */
  addBytes(socket: Socket | undefined, isSent: boolean, bytes: number, process: Process): void {
    this.#addTraffic(socket, undefined, isSent, bytes, process);
  }

  finish(): ReportedEndpoint[] {
    const rank = (row: Row): number => DIRECTIONS.indexOf(row.direction);
    const traffic = (row: Row): number => row.bytesSent + row.bytesReceived;
    return this.#rows.rows().sort((a, b) => rank(a) - rank(b) || traffic(b) - traffic(a));
  }

  #addSuccess(call: SyscallEvent, socket: Socket | undefined, process: Process): void {
    switch (call.name) {
      case "connect":
        this.#addAttempt(call, socket, process);
        break;
      case "bind": {
        const address = socket?.plumbing.isDatagram ? addressOf(call, this.tracker) : undefined;
        if (!address?.endsWith(":0")) this.#use("listening", socket, address, process);
        break;
      }
      case "listen":
        this.#use("listening", socket, socket?.local, process);
        break;
      case "getsockname":
        if (socket?.plumbing.isServing)
          this.#learnPort(socket, this.tracker.showAddress(call, call.args.addr), process);
        break;
      case "accept":
      case "accept4":
        countConnection(this.#use("listening", socket, socket?.local, process));
        this.#addClient(socket, this.tracker.showAddress(call, call.args.addr), process);
        break;
      case "getpeername":
        if (socket?.plumbing.listener && socket.remote === undefined) {
          this.#addClient(socket, this.tracker.showAddress(call, call.args.addr), process);
        }
        break;
      case "getsockopt": {
        // How a `connect` that did not block turned out.
        const error = call.args.optname === "SO_ERROR" ? call.args.optval?.error : undefined;
        if (error?.startsWith("E")) countError(this.#rowsOf(socket, undefined, process)[0], error);
        break;
      }
      case "sendto":
      case "sendmsg":
      case "recvfrom":
      case "recvmsg": {
        const hasPeer = socket?.remote !== undefined || socket?.plumbing.listener;
        const peer = hasPeer ? undefined : this.tracker.showAddress(call, messagesOf(call)[0]?.address ?? null);
        if (!isPeek(call)) this.#addTraffic(socket, peer, call.name.startsWith("send"), call.result ?? 0, process);
        break;
      }
      case "sendmmsg":
      case "recvmmsg":
      case "recvmmsg_time64":
        for (const { address, length } of messagesOf(call)) {
          this.#addTraffic(socket, this.tracker.showAddress(call, address), call.name === "sendmmsg", length, process);
        }
    }
  }

  #addAttempt(call: SyscallEvent, socket: Socket | undefined, process: Process): void {
    const { error = "" } = call;
    const row = this.#use("outgoing", socket, addressOf(call, this.tracker), process);
    if (NO_NEW_ATTEMPT.test(error)) return;
    countConnection(row);
    if (error && error !== "EINPROGRESS") countError(row, error);
  }

  #addClient(socket: Socket | undefined, address: string | undefined, process: Process): void {
    const row = this.#use("incoming", socket, address && withoutPort(address), process);
    const earlier = socket && this.#unnamed.get(socket);
    countConnection(row);
    countBytes(row, true, earlier?.bytesSent ?? 0);
    countBytes(row, false, earlier?.bytesReceived ?? 0);
  }

  #addTraffic(
    socket: Socket | undefined,
    peer: string | undefined,
    isSent: boolean,
    bytes: number,
    process: Process,
  ): void {
    for (const row of this.#rowsOf(socket, peer, process)) countBytes(row, isSent, bytes);
    if (!socket?.plumbing.listener || socket.remote !== undefined) return;
    if (!this.#unnamed.has(socket)) this.#unnamed.set(socket, { bytesSent: 0, bytesReceived: 0 });
    countBytes(this.#unnamed.get(socket), isSent, bytes);
  }

  /** It asked for any port, and now hears which it got. */
  #learnPort(socket: Socket, address: string | undefined, process: Process): void {
    if (address === undefined || (socket.local !== undefined && !socket.local.endsWith(":0"))) return;
    const key = keyOf("listening", socket.protocol, socket.local ?? "");
    if (this.#rows.get(key)?.connections === 0) this.#rows.delete(key);
    this.#use("listening", socket, address, process);
  }

  /** A server's traffic counts both for its own address and for the client's. */
  #rowsOf(socket: Socket | undefined, named: string | undefined, process: Process): (Row | undefined)[] {
    const peer = socket?.remote ?? named;
    const server = socket?.plumbing.listener ?? (socket?.plumbing.isServing && !socket.remote ? socket : undefined);
    if (!server) return [this.#use("outgoing", socket, peer, process)];
    const own = this.#use("listening", socket, server.local, process);
    return [own, this.#use("incoming", socket, peer && withoutPort(peer), process)];
  }

  #use(
    direction: Direction,
    socket: Socket | undefined,
    address: string | undefined,
    process: Process,
  ): Row | undefined {
    if (address === undefined) return undefined;
    const protocol = socket?.protocol ?? "unknown";
    const key = keyOf(direction, protocol, address);
    const row = this.#rows.get(key);
    if (row) addUser(row, process);
    const counts = { connections: 0, bytesSent: 0, bytesReceived: 0 };
    const { programs } = process;
    return (
      row ??
      this.#rows.add(key, () => ({
        direction,
        protocol,
        address,
        ...counts,
        errors: {},
        pid: process.row.pid,
        programs,
      }))
    );
  }
}

function countConnection(row: Row | undefined): void {
  if (row) row.connections++;
}

function countError(row: Row | undefined, error: string): void {
  if (row) row.errors[error] = (row.errors[error] ?? 0) + 1;
}

function countBytes(row: Traffic | undefined, isSent: boolean, bytes: number): void {
  if (row) row[isSent ? "bytesSent" : "bytesReceived"] += bytes;
}

/** What is peeked at will be received again. */
function isPeek(call: SyscallEvent): boolean {
  if (call.name !== "recvmsg" && call.name !== "recvfrom") return false;
  if (isCompat(call.abi)) return hasFlag(call.args.flags, "MSG_PEEK");
  return (callOf(call).intArgument(call.name === "recvmsg" ? 2 : 3) & MSG_PEEK) !== 0;
}
