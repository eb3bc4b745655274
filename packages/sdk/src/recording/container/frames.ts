import { decompressFrame } from "@ptx/core";
import { CONTENT_LIMIT, FRAME_MAGIC, layoutOf } from "./frame-layout.js";
import type { Window } from "./window.js";

export type Fault = { kind: "cut" } | { kind: "oversized" } | { kind: "damaged"; reason: string };

/** The checked content of the frame at the window's start, or why there is none. Only a good frame is passed. */
export async function readFrame(window: Window): Promise<Buffer | Fault | undefined> {
  while (await window.fill(1)) {
    const layout = layoutOf(window.bytes);
    switch (layout.kind) {
      case "incomplete":
        if (!(await window.fill(layout.length))) return { kind: "cut" };
        break;
      case "skippable":
        if (!(await window.discard(layout.length))) return { kind: "cut" };
        break;
      case "oversized":
        return layout;
      case "invalid":
        return { kind: "damaged", reason: layout.reason };
      case "frame":
        return decompress(window, layout.length, layout.capacity);
    }
  }
  return undefined;
}

async function decompress(window: Window, length: number, capacity: number): Promise<Buffer | Fault> {
  // Outside the `try`: an engine that does not load is no fault of the file's.
  const pending = decompressFrame(window.bytes.subarray(0, length), capacity);
  try {
    const content = await pending;
    window.advance(length);
    return content;
  } catch (error) {
    const { message } = error as Error;
    if (capacity === CONTENT_LIMIT && message.includes("too small")) return { kind: "oversized" };
    const reason = message.includes("checksum") ? "a frame's checksum is wrong" : "a frame does not decompress";
    return { kind: "damaged", reason };
  }
}

/** Moves past a fault to where a frame may begin. False if there is no such place before `limit`. */
export async function seekFrame(window: Window, limit: number): Promise<boolean> {
  const magic = Buffer.alloc(4);
  magic.writeUInt32LE(FRAME_MAGIC);
  await window.discard(1);
  while (window.offset < limit && (await window.fill(magic.length))) {
    const found = window.bytes.indexOf(magic);
    window.advance(found === -1 ? window.bytes.length - (magic.length - 1) : found);
    if (found !== -1) return window.offset < limit;
  }
  return false;
}

/**
 * Empties a frame's content. It has lived long enough to be left for a full collection, by when some 60 MB of frames
 * would have piled up; moved to a new buffer that nobody holds, its memory is freed by the next small one.
 */
export function release(content: Buffer): void {
  const memory = content.buffer as ArrayBuffer;
  if (content.length > 0) structuredClone(memory, { transfer: [memory] });
}
