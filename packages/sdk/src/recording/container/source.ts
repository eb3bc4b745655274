import { closeSync, fstatSync, open, read, type Stats, statSync } from "node:fs";
import { promisify } from "node:util";
import { type ByteString, PtxError } from "@ptx/core";
import { systemReason, whenReady } from "./system-error.js";

/** A path, the files of a rotation in order, an open descriptor (which is left open), or a stream of bytes. */
export type RecordingSource = ByteString | readonly ByteString[] | number | AsyncIterable<Uint8Array>;

/** One file or pipe. Nothing is opened before the first chunk is asked for. */
export interface Input {
  readonly name: string;
  /** For a regular file. */
  readonly file: Stats | undefined;
  /** Each call of `chunks` starts from the beginning. */
  readonly reopens?: boolean;
  chunks(chunkBytes?: number): AsyncGenerator<Uint8Array, void>;
}

const CHUNK_BYTES = 256 << 10;

export function inputsOf(source: RecordingSource): Input[] {
  if (isPath(source)) return [fileInput(source)];
  if (typeof source === "number") return [descriptorInput(source)];
  if (Array.isArray(source) && source.length > 0 && source.every(isPath)) return source.map(fileInput);
  if (typeof source === "object" && source !== null && Symbol.asyncIterator in source) return [streamInput(source)];
  throw new PtxError("INVALID_OPTION", "a recording is read from a path, a list of paths, a descriptor or a stream");
}

function isPath(value: unknown): value is ByteString {
  return typeof value === "string" || value instanceof Uint8Array;
}

function fileInput(given: ByteString): Input {
  const path = Buffer.from(given);
  const named = input(
    path.toString(),
    () => statSync(path),
    async function* (chunkBytes) {
      const fd = await promisify(open)(path, "r");
      try {
        yield* chunksOf(fd, chunkBytes);
      } finally {
        closeSync(fd);
      }
    },
  );
  return { ...named, reopens: named.file !== undefined };
}

function descriptorInput(fd: number): Input {
  return input(
    fd === 0 ? "standard input" : `descriptor ${fd}`,
    () => fstatSync(fd),
    () => chunksOf(fd),
  );
}

function streamInput(stream: AsyncIterable<Uint8Array>): Input {
  return input(
    "the stream",
    () => undefined,
    async function* () {
      for await (const chunk of stream) {
        if (!(chunk instanceof Uint8Array)) throw new TypeError("it gives something other than bytes");
        yield chunk;
      }
    },
  );
}

function input(
  name: string,
  stat: () => Stats | undefined,
  chunks: (chunkBytes?: number) => AsyncIterable<Uint8Array>,
): Input {
  const unreadable = (cause: unknown): PtxError =>
    new PtxError("RECORDING_UNREADABLE", `cannot read ${name}: ${systemReason(cause)}`, { cause });
  try {
    const found = stat();
    return {
      name,
      file: found?.isFile() ? found : undefined,
      async *chunks(chunkBytes) {
        try {
          yield* chunks(chunkBytes);
        } catch (error) {
          throw unreadable(error);
        }
      },
    };
  } catch (error) {
    throw unreadable(error);
  }
}

/** Every chunk is a view of the same buffer. */
async function* chunksOf(fd: number, chunkBytes = CHUNK_BYTES): AsyncGenerator<Uint8Array, void> {
  const buffer = Buffer.allocUnsafeSlow(chunkBytes);
  for (;;) {
    const { bytesRead } = await whenReady(() => promisify(read)(fd, buffer, 0, buffer.length, null));
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
  }
}
