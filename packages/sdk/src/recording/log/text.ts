// From the bytes of a file to its lines, whatever happened to it on its way here.
import type { Input } from "../container/source.js";
import { decompressed } from "./compression.js";

/** The most bytes in a line. */
export const LINE_LIMIT = 16 << 20;
/** A line refers to the piece that it was cut from, so pieces are small. */
const PIECE_BYTES = 32 << 10;
const KEPT_OF_OVERLONG = 256;
const SNIFFED_BYTES = 8;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it matches the escapes that colour text
const COLOR = /\x1b\[[\d;]{0,32}[mK]/g;

/** A web page or a mail program may have put these for spaces. strace itself writes no such bytes. */
const NO_BREAK_SPACE = "\xc2\xa0";

const isDressed = (text: string): boolean => text.includes("\x1b") || text.includes("\xa0");
const plain = (line: string): string => line.replace(COLOR, "").replaceAll(NO_BREAK_SPACE, " ");

type Chunks = AsyncIterable<Uint8Array>;

const asBuffer = (chunk: Uint8Array): Buffer => Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);

/** The same bytes, of which the first chunk has enough to tell what they are. */
async function* withWholeStart(chunks: Chunks): AsyncGenerator<Buffer, void> {
  let start: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!start || (start.length === 0 && chunk.length >= SNIFFED_BYTES)) yield asBuffer(chunk);
    else {
      start = Buffer.concat([start, chunk]);
      if (start.length < SNIFFED_BYTES) continue;
      yield start;
    }
    start = undefined;
  }
  if (start?.length) yield start;
}

/** PowerShell writes UTF-16. Without a byte-order mark, every other byte of such a log is zero. */
function utf16Order([a, b, c, d]: Buffer): "utf-16le" | "utf-16be" | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? "utf-16be" : undefined;
}

/** Text in Latin-1, so that a character is a byte of the original. */
async function* piecesOf(chunks: Chunks): AsyncGenerator<string, void> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let isFirst = true;
  for await (const chunk of withWholeStart(chunks)) {
    const order = isFirst && utf16Order(chunk);
    if (order) decoder = new TextDecoder(order);
    const bytes = decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
    const mark = isFirst && bytes.toString("latin1", 0, 3) === "\xef\xbb\xbf" ? 3 : 0;
    isFirst = false;
    for (let at = mark; at < bytes.length; at += PIECE_BYTES) yield bytes.toString("latin1", at, at + PIECE_BYTES);
  }
}

export interface Lines {
  /** The start of a line that is too long to keep. It comes before `lines`. */
  readonly overlong: string | undefined;
  /** Those that have ended. */
  readonly lines: readonly string[];
  /** How much text was read for this. */
  readonly length: number;
}

export async function* linesOf(
  input: Input,
  onBytes: (count: number) => void,
  chunkBytes?: number,
): AsyncGenerator<Lines, void> {
  async function* counted(): Chunks {
    for await (const chunk of input.chunks(chunkBytes)) {
      onBytes(chunk.length);
      yield chunk;
    }
  }
  let rest = "";
  /** The rest of a line that is too long is being passed over. */
  let isSkipping = false;
  let newline: string | undefined;
  let failure: unknown;
  try {
    for await (const piece of piecesOf(decompressed(input.name, withWholeStart(counted())))) {
      newline ??= piece.includes("\n") ? "\n" : /\r[^\r]/.test(piece) ? "\r" : undefined;
      const lines = piece.split(newline ?? "\n");
      const isEnded = lines.length > 1;
      lines[0] = isSkipping ? "" : rest + lines[0];
      const overlong: string | undefined =
        lines[0].length > LINE_LIMIT ? lines[0].slice(0, KEPT_OF_OVERLONG) : undefined;
      const needsCleaning = isDressed(piece) || (isEnded && isDressed(rest));
      isSkipping ||= overlong !== undefined;
      if (isSkipping) lines.shift();
      if (isEnded) isSkipping = false;
      rest = lines.pop() ?? "";
      yield { overlong, lines: needsCleaning ? lines.map(plain) : lines, length: piece.length };
    }
  } catch (error) {
    failure = error;
  }
  if (rest !== "") yield { overlong: undefined, lines: [plain(rest)], length: 0 };
  if (failure) throw failure;
}
