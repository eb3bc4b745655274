/** A thread. Any event will do. */
export interface ThreadId {
  readonly pid: number;
  readonly tid: number;
}

/** What a descriptor is open on. Descriptors that were duplicated or inherited have the same object. */
export interface OpenFile {
  /** `"file"` is whatever has a path: directories and devices too. */
  readonly kind: "file" | "pipe" | "socket" | "other";
  /** The absolute path by which a file was opened, where that is known. */
  readonly path: string | undefined;
  /** For a socket, once something is known of it. */
  readonly socket: SocketInfo | undefined;
}

/** Addresses are such as `"127.0.0.1:80"`, `"[::1]:80"`, `"/run/app.sock"` or `"@abstract"`. */
export interface SocketInfo {
  /** `"tcp"`, `"udp"`, `"unix"`, another such as `"icmp"` or `"netlink"`, or `"unknown"` if it predates the trace. */
  readonly protocol: string;
  readonly local: string | undefined;
  readonly remote: string | undefined;
}

/** A path among a call's arguments. */
export interface NamedPath {
  /** As the program wrote it. */
  readonly given: string;
  /** Absolute, or undefined if the directory that it starts from is not known. */
  readonly path: string | undefined;
  /** It starts from the last working directory seen, in a trace that leaves out calls that could have changed that. */
  readonly assumed: boolean;
}
