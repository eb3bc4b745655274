import type { Socket } from "./socket.js";
import type { OpenFile } from "./types.js";

/** The tracker's own view of an `OpenFile`. One that is `"unknown"` may be filled in later. */
export interface Description {
  kind: OpenFile["kind"] | "unknown";
  path: string | undefined;
  socket: Socket | undefined;
}

export function describe(kind: Description["kind"], path?: string, socket?: Socket): Description {
  return { kind, path, socket };
}

export function isKnown(file: Description | undefined): file is Description & OpenFile {
  return file !== undefined && file.kind !== "unknown";
}

/** From the target of /proc/PID/fd/N. */
export function describeLink(target: string): Description & OpenFile {
  const isFile = target.startsWith("/") && !target.startsWith("/memfd:");
  const kind = isFile
    ? "file"
    : target.startsWith("pipe:")
      ? "pipe"
      : target.startsWith("socket:")
        ? "socket"
        : "other";
  return { kind, path: isFile ? target : undefined, socket: undefined };
}
