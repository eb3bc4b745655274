import type { Socket } from "./socket.js";
import type { OpenFile } from "./types.js";

/** The tracker's own view of an `OpenFile`. */
export interface Description {
  kind: OpenFile["kind"];
  path: string | undefined;
  socket: Socket | undefined;
}

export function describe(kind: OpenFile["kind"], path?: string, socket?: Socket): Description {
  return { kind, path, socket };
}

/** From the target of /proc/PID/fd/N. */
export function describeLink(target: string): Description {
  if (target.startsWith("/") && !target.startsWith("/memfd:")) return describe("file", target);
  return describe(target.startsWith("pipe:") ? "pipe" : target.startsWith("socket:") ? "socket" : "other");
}
