import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compressFrame, decompressFrame, PtxError } from "@ptx/core";
import { release } from "../recording/container/frames.js";
import { systemReason } from "../recording/container/system-error.js";

/** Small enough for the garbage collector to treat a page's text as short-lived. */
const PAGE_BYTES = 100_000;
/** Pages beyond this much go to a temporary file. */
const MEMORY_BYTES = 16 << 20;

interface Page {
  /** The position of its first line. */
  readonly start: number;
  readonly contentBytes: number;
  /** Its frame, or where that is in the file. */
  readonly frame: Buffer | { readonly offset: number; readonly length: number };
}

/** It has no name, so it goes with the process, however that ends. */
function openTemporary(): number {
  const folder = mkdtempSync(join(tmpdir(), "ptx-"));
  try {
    return openSync(join(folder, "index"), "wx+", 0o600);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Any number of lines, compressed in pages. */
export class Pages {
  size = 0;
  readonly #pages: Page[] = [];
  /** The page being filled. */
  #open = Buffer.allocUnsafeSlow(2 * PAGE_BYTES);
  #openBytes = 0;
  #openStart = 0;
  #bytesInMemory = 0;
  #bytesInFile = 0;
  #fd: number | undefined;

  /** The line ends in its only newline. */
  add(line: string): void {
    // A UTF-16 unit takes at most three bytes.
    const needed = this.#openBytes + 3 * line.length;
    if (needed > this.#open.length) this.#open = Buffer.concat([this.#open], needed);
    this.#openBytes += this.#open.write(line, this.#openBytes);
    this.size++;
    if (this.#openBytes < PAGE_BYTES) return;
    const frame = this.#keep(compressFrame(this.#open.subarray(0, this.#openBytes)));
    this.#pages.push({ start: this.#openStart, contentBytes: this.#openBytes, frame });
    this.#openBytes = 0;
    this.#openStart = this.size;
  }

  /** The page that has the line at `position`. */
  async around(position: number): Promise<{ text: string; start: number; end: number }> {
    if (position >= this.#openStart)
      return { text: this.#open.toString("utf8", 0, this.#openBytes), start: this.#openStart, end: this.size };
    let [low, high] = [0, this.#pages.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.#pages[middle] as Page).start <= position) low = middle;
      else high = middle;
    }
    const { start, contentBytes, frame } = this.#pages[low] as Page;
    const end = this.#pages[high]?.start ?? this.#openStart;
    const content = await decompressFrame(this.#load(frame), contentBytes);
    const text = content.toString();
    release(content);
    return { text, start, end };
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #keep(frame: Buffer): Page["frame"] {
    if (this.#bytesInMemory < MEMORY_BYTES) {
      this.#bytesInMemory += frame.length;
      // The frame may have room for far more than it holds.
      return Buffer.from(frame);
    }
    const offset = this.#bytesInFile;
    try {
      this.#fd ??= openTemporary();
      for (let done = 0; done < frame.length; ) done += writeSync(this.#fd, frame, done, undefined, offset + done);
    } catch (cause) {
      const message = `cannot keep the index in ${tmpdir()}: ${systemReason(cause)}; TMPDIR chooses another folder`;
      throw new PtxError("SYSTEM_ERROR", message, { cause });
    }
    this.#bytesInFile += frame.length;
    return { offset, length: frame.length };
  }

  #load(frame: Page["frame"]): Buffer {
    if (Buffer.isBuffer(frame)) return frame;
    if (this.#fd === undefined) throw new PtxError("RECORDING_CLOSED", "the index is closed");
    const bytes = Buffer.allocUnsafe(frame.length);
    readSync(this.#fd, bytes, 0, bytes.length, frame.offset);
    return bytes;
  }
}
