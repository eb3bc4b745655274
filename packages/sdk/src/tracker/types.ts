/** A thread. Any event will do. */
export interface ThreadId {
  readonly pid: number;
  readonly tid: number;
}

/** What a descriptor is open on. Descriptors that were duplicated or inherited have the same object. */
export interface OpenFile {
  /** `"file"` is whatever has a path: directories and devices too. */
  readonly kind: "file" | "pipe" | "socket" | "other";
  /** The absolute path by which a file was opened, where that is known. It follows the file when that is renamed. */
  readonly path: string | undefined;
  /** The same with its links resolved, as in `NamedPath`. */
  readonly realPath: string | undefined;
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
  /** With every link resolved, except a last one that the call acts on. Without `lookups`, no link is known. */
  readonly realPath: string | undefined;
  /** It starts from the last working directory seen, in a trace that leaves out calls that could have changed that. */
  readonly assumed: boolean;
}

/** The file of an effect. The fields are those of `NamedPath`, but a path whose directory is not known is relative. */
export interface FilePlace {
  readonly path: string;
  readonly realPath: string;
  readonly assumed: boolean;
}

/** Why a call may have used a file that no effect names, or names wrongly. */
export type BlindSpot = "memory" | "descriptor" | "ring" | "aio" | "program" | "removed" | "file system" | "namespace";

type EffectOf<Kind, Fields = unknown> = Kind extends unknown ? FilePlace & { readonly kind: Kind } & Fields : never;

/** One thing that a call did to one file. Test `kind` to get at the other fields. */
export type FileEffect =
  /** `opens` is set for the open itself, which moves no bytes. */
  | EffectOf<"read" | "write", { readonly bytes: number; readonly opens: boolean }>
  | EffectOf<"execute" | "list" | "inspect" | "miss" | "remove">
  | EffectOf<"follow", { readonly target: string }>
  | EffectOf<"make", { readonly type: "directory" | "symlink" | "socket" | "node" }>
  /** `path` is the new name. With `exchanges`, the two files have traded names. */
  | EffectOf<"rename", { readonly from: FilePlace; readonly exchanges: boolean }>
  /** `from` is undefined for a file that had no name, as after `O_TMPFILE`. */
  | EffectOf<"link", { readonly from: FilePlace | undefined }>
  | EffectOf<"change", { readonly what: "mode" | "owner" | "times" | "attributes" }>
  | { readonly kind: "unknown"; readonly reason: BlindSpot; readonly path?: undefined; readonly realPath?: undefined };
