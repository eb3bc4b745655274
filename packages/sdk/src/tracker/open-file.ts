import type { Socket } from "./socket.js";
import type { OpenFile } from "./types.js";

/** The tracker's own view of an `OpenFile`. One that is `"unknown"` may be filled in later. */
export interface Description {
  kind: OpenFile["kind"] | "unknown";
  path: string | undefined;
  realPath: string | undefined;
  socket: Socket | undefined;
}

/** The files that have no name now, because it was removed or they were made with `O_TMPFILE`. */
export const unlinked = new WeakSet<object>();

const DELETED = " (deleted)";

export function describe(kind: Description["kind"], path?: string, socket?: Socket): Description {
  return { kind, path, realPath: path, socket };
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
  const isDeleted = target.endsWith(DELETED);
  const path = isFile ? target.slice(0, isDeleted ? -DELETED.length : undefined) : undefined;
  const file = { kind, path, realPath: path, socket: undefined } as const;
  if (isDeleted) unlinked.add(file);
  return file;
}
