// What a socket is connected to, and which socket is at the other end.
import { spawnSync } from "node:child_process";
import { SocketAddress } from "node:net";
import { linkOf, readProc } from "./procfs.js";

const TCP_STATES: Readonly<Record<string, SocketState["state"]>> = { "02": "connecting", "0A": "listening" };
const UNIX_LISTENS = 0x10000;
const SS_MS = 500;

export interface SocketState {
  readonly inode: string;
  readonly protocol: "tcp" | "udp" | "unix";
  readonly state: "listening" | "connecting" | "open";
  readonly local: string | undefined;
  readonly remote: string | undefined;
}

/** The sockets of each network namespace, read once. */
export class Sockets {
  readonly #byNamespace = new Map<string | undefined, SocketState[]>();
  #unixPeers: Map<string, string> | undefined;

  constructor(private readonly notes: Set<string>) {}

  find(pid: number, inode: string): SocketState | undefined {
    return this.#of(pid).find((socket) => socket.inode === inode);
  }

  /** If the connection has not been accepted yet, this is the listener. */
  otherEnd(pid: number, { inode, protocol, local, remote }: SocketState): SocketState | undefined {
    if (protocol === "unix") {
      this.#unixPeers ??= this.#askForUnixPeers();
      return this.find(pid, this.#unixPeers.get(inode) ?? "");
    }
    const others = this.#of(pid).filter((other) => other.protocol === protocol && other.inode !== "0");
    const hostOf = (address = ""): string => address.replace(/:\d+$/, "");
    const isHere = hostOf(remote) === hostOf(local) || /^(127\.|\[::1\])/.test(remote ?? "");
    const serves = (other: SocketState): boolean =>
      other.local === remote || (isHere && other.local?.replace(/^(0\.0\.0\.0|\[::\])/, hostOf(remote)) === remote);
    return (
      others.find((other) => other.local === remote && other.remote === local) ??
      others.find((other) => other.remote === undefined && serves(other))
    );
  }

  #of(pid: number): SocketState[] {
    const namespace = linkOf(`${pid}/ns/net`);
    const sockets = this.#byNamespace.get(namespace) ?? [...internetSockets(pid), ...unixSockets(pid)];
    this.#byNamespace.set(namespace, sockets);
    return sockets;
  }

  /** The kernel pairs Unix sockets only over netlink, which Node cannot speak. */
  #askForUnixPeers(): Map<string, string> {
    const { stdout, status } = spawnSync("ss", ["-xn"], { encoding: "utf8", timeout: SS_MS, maxBuffer: 1 << 26 });
    if (status !== 0) this.notes.add("The other end of a Unix socket is known only where ss (iproute2) is installed.");
    const pairs = (stdout ?? "").matchAll(/^u_\w+ +\S+ +\d+ +\d+ +.*? (\d+) +\S.*? (\d+) *$/gm);
    return new Map([...pairs].map(([, inode = "", peer = ""]) => [inode, peer]));
  }
}

function rowsOf(pid: number, table: string): string[][] {
  const lines = readProc(`${pid}/net/${table}`)?.trimEnd().split("\n").slice(1) ?? [];
  return lines.map((line) => line.trim().split(/ +/));
}

function internetSockets(pid: number): SocketState[] {
  return ["tcp", "tcp6", "udp", "udp6"].flatMap((table) =>
    rowsOf(pid, table).map(([, local = "", remote = "", state = "", , , , , , inode = ""]) => ({
      inode,
      protocol: table.startsWith("tcp") ? "tcp" : "udp",
      state: TCP_STATES[state] ?? "open",
      local: showAddress(local),
      remote: showAddress(remote),
    })),
  );
}

function unixSockets(pid: number): SocketState[] {
  return rowsOf(pid, "unix").map(([, , , flags = "", , , inode = "", ...path]) => ({
    inode,
    protocol: "unix",
    state: Number.parseInt(flags, 16) & UNIX_LISTENS ? "listening" : "open",
    local: path.join(" ") || undefined,
    remote: undefined,
  }));
}

/** From hexadecimal words in the host's byte order. An IPv4 address inside an IPv6 one is shown as itself. */
function showAddress(text: string): string | undefined {
  const [host = "", hexPort = ""] = text.split(":");
  const port = Number.parseInt(hexPort, 16);
  if (!port) return undefined;
  const bytes = Buffer.from(host, "hex").swap32();
  const hex = bytes.toString("hex");
  if (bytes.length === 4 || hex.startsWith(`${"0".repeat(20)}ffff`)) return `${bytes.subarray(-4).join(".")}:${port}`;
  const address = hex.replace(/.{4}(?!$)/g, "$&:");
  return `[${new SocketAddress({ address, family: "ipv6" }).address}]:${port}`;
}
