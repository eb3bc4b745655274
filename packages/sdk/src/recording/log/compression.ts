import { PtxError } from "@ptx/core";
import { FRAME_MAGIC } from "../container/frame-layout.js";

type Chunks = AsyncIterable<Uint8Array>;

/** What `zstd -d` allows without `--memory`. */
const WINDOW_LIMIT = 128 << 20;
/** How much is decompressed at once. A byte of gzip can stand for 1 KiB, and a byte of zstd for 32 KiB. */
const GZIP_STEP = 8 << 10;
const ZSTD_STEP = 512;

/** Not `pipeline`: a stream that fails drops what it has decompressed and not yet handed on. */
async function* gunzip(chunks: Chunks): Chunks {
  const { createGunzip } = await import("node:zlib");
  const ready: Buffer[] = [];
  let failure: unknown;
  let wake = (): void => {};
  const stream = createGunzip({ chunkSize: 64 << 10 });
  stream.on("data", (chunk: Buffer) => ready.push(chunk)).on("close", () => wake());
  stream.on("error", (error) => (failure = error));
  const step = (bytes?: Uint8Array): Promise<void> =>
    new Promise((resolve) => {
      wake = resolve;
      if (stream.closed) resolve();
      else if (bytes) stream.write(bytes, () => resolve());
      else stream.end();
    });
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length && !stream.destroyed; at += GZIP_STEP) {
        await step(chunk.subarray(at, at + GZIP_STEP));
        yield* ready.splice(0);
      }
      if (stream.destroyed) break;
    }
    await step();
    yield* ready;
  } finally {
    stream.destroy();
  }
  if (failure) throw failure;
}

function windowOf(frame: Uint8Array): number {
  const [descriptor = 0, window = 0] = frame.subarray(4);
  // A frame of a single segment needs room for its whole content, whose size follows.
  if (descriptor & 0x20) return descriptor >> 7 && frame.length > 8 ? Buffer.from(frame).readUInt32LE(5) : 0;
  return 2 ** (10 + (window >> 3));
}

/** The engine's zstd takes whole frames, and one frame may be a whole log. */
async function* unzstd(chunks: Chunks): Chunks {
  const { Decompress } = await import("fzstd");
  const ready: Uint8Array[] = [];
  const stream = new Decompress((chunk) => ready.push(chunk));
  let isFirst = true;
  for await (const chunk of chunks) {
    if (isFirst && windowOf(chunk.subarray(0, 16)) > WINDOW_LIMIT) {
      throw new Error(`it needs more than the limit of ${WINDOW_LIMIT >> 20} MiB; unpack it with zstd first`);
    }
    isFirst = false;
    for (let at = 0; at < chunk.length; at += ZSTD_STEP) {
      stream.push(new Uint8Array(chunk.subarray(at, at + ZSTD_STEP)));
      yield* ready.splice(0);
    }
  }
  stream.push(new Uint8Array(0), true);
  yield* ready;
}

/** The content of gzip or zstd, and other bytes as they are. The first chunk must have the first four bytes. */
export async function* decompressed(name: string, chunks: AsyncGenerator<Buffer, void>): Chunks {
  const { value: first } = await chunks.next();
  if (!first) return;
  async function* whole(start: Buffer): Chunks {
    try {
      yield start;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  const isZstd = first.length >= 4 && first.readUInt32LE() === FRAME_MAGIC;
  const isGzip = first[0] === 0x1f && first[1] === 0x8b;
  try {
    yield* isZstd ? unzstd(whole(first)) : isGzip ? gunzip(whole(first)) : whole(first);
  } catch (cause) {
    if (cause instanceof PtxError) throw cause;
    const { message } = cause as Error;
    if (/unexpected (?:EOF|end)/.test(message)) throw new PtxError("RECORDING_TRUNCATED", `${name} is cut short`);
    throw new PtxError("RECORDING_DAMAGED", `${name} does not decompress: ${message}`, { cause });
  }
}
