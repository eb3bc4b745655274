import type { Description } from "./open-file.js";
import { Rendezvous } from "./rendezvous.js";
import type { SocketInfo } from "./types.js";

/** The descriptors on their way to one Unix socket, a list for each message. */
export type Mailbox = Rendezvous<Description[]>;

export interface Connection {
  readonly toServer: Mailbox;
  readonly toClient: Mailbox;
}

/** What only the tracker and the report need of a socket. */
interface Plumbing {
  isDatagram: boolean;
  /** It listens, or takes datagrams on an address of its own choice. */
  isServing: boolean;
  listener: Socket | undefined;
  inbox: Mailbox | undefined;
  outbox: Mailbox | undefined;
  backlog: Rendezvous<Connection> | undefined;
}

export class Socket implements SocketInfo {
  local: string | undefined = undefined;
  remote: string | undefined = undefined;
  readonly #plumbing: Plumbing;

  constructor(
    public protocol: string,
    isDatagram: boolean,
    listener?: Socket,
  ) {
    this.#plumbing = {
      isDatagram,
      isServing: false,
      listener,
      inbox: undefined,
      outbox: undefined,
      backlog: undefined,
    };
  }

  get plumbing(): Plumbing {
    return this.#plumbing;
  }

  static of(domain: string, type: readonly string[], protocol: string): Socket {
    const isDatagram = !type.includes("SOCK_STREAM") && !type.includes("SOCK_SEQPACKET");
    if (domain !== "AF_INET" && domain !== "AF_INET6") return new Socket(withoutPrefix(domain), isDatagram);
    const isUsual = protocol === "IPPROTO_IP" || !protocol.startsWith("IPPROTO_");
    return new Socket(isUsual ? (isDatagram ? "udp" : "tcp") : withoutPrefix(protocol), isDatagram);
  }

  /** From what `-yy` found, such as `TCP:[127.0.0.1:80->127.0.0.1:5000]`. */
  static ofDetail(detail: string): Socket | undefined {
    const [, protocol, local, remote] = /^(TCP|UDP)(?:v6)?:\[(.+?:\d+)(?:->(.+))?\]$/.exec(detail) ?? [];
    return protocol
      ? Object.assign(new Socket(protocol.toLowerCase(), protocol === "UDP"), { local, remote })
      : undefined;
  }
}

const withoutPrefix = (constant: string): string => constant.replace(/^[A-Z]+_/, "").toLowerCase();

export const newConnection = (): Connection => ({ toServer: new Rendezvous(), toClient: new Rendezvous() });
