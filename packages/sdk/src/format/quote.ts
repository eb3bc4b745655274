// Bytes as the inside of a C string literal, so that nothing from a tracee can act on a terminal.

/** Which bytes are written as `\x00`: none, all of a string that is not plain text, or all. */
export type HexMode = "none" | "non-ascii" | "all";

const BACKSLASH = 0x5c;
const QUOTE = 0x22;
const ZERO = 0x30;
const DIGITS = Buffer.from("0123456789abcdef");

/** For each byte, 0 if it stands for itself, 1 if it is written in octal, or else the letter that follows `\`. */
const ESCAPES = new Uint8Array(256).fill(1).fill(0, 0x20, 0x7f);
ESCAPES.set(Buffer.from("tnvfr"), 9);
ESCAPES[QUOTE] = QUOTE;
ESCAPES[BACKSLASH] = BACKSLASH;

/** Inside `<…>`, the brackets are escaped too. */
const ANNOTATION_ESCAPES = ESCAPES.slice();
ANNOTATION_ESCAPES[0x3c] = 1;
ANNOTATION_ESCAPES[0x3e] = 1;

const scratch = Buffer.allocUnsafeSlow(4 * 4096 + 2);

function isPlainText(source: Uint8Array, start: number, end: number): boolean {
  for (let index = start; index < end; index++) if (ESCAPES[source[index] as number] === 1) return false;
  return true;
}

function writeHex(out: Buffer, at: number, source: Uint8Array, start: number, end: number): number {
  let length = at;
  for (let index = start; index < end; index++) {
    const byte = source[index] as number;
    out[length++] = BACKSLASH;
    out[length++] = 0x78;
    out[length++] = DIGITS[byte >> 4] as number;
    out[length++] = DIGITS[byte & 15] as number;
  }
  return length;
}

function writeEscaped(
  out: Buffer,
  at: number,
  source: Uint8Array,
  start: number,
  end: number,
  escapes: Uint8Array,
): number {
  let length = at;
  for (let index = start; index < end; index++) {
    const byte = source[index] as number;
    const letter = escapes[byte] as number;
    if (letter === 0) {
      out[length++] = byte;
      continue;
    }
    out[length++] = BACKSLASH;
    if (letter !== 1) {
      out[length++] = letter;
      continue;
    }
    // A short escape would swallow a digit that follows it.
    const beforeDigit = index + 1 < end && ((source[index + 1] as number) & 0xf8) === ZERO;
    if (beforeDigit || byte >= 64) out[length++] = ZERO + (byte >> 6);
    if (beforeDigit || byte >= 8) out[length++] = ZERO + ((byte >> 3) & 7);
    out[length++] = ZERO + (byte & 7);
  }
  return length;
}

function enclose(source: Uint8Array, start: number, end: number, hex: HexMode, escapes: Uint8Array): string {
  const room = 4 * (end - start) + 2;
  const out = room <= scratch.length ? scratch : Buffer.allocUnsafe(room);
  const inHex = hex === "all" || (hex === "non-ascii" && !isPlainText(source, start, end));
  out[0] = QUOTE;
  const length = inHex ? writeHex(out, 1, source, start, end) : writeEscaped(out, 1, source, start, end, escapes);
  out[length] = QUOTE;
  return out.toString("latin1", 0, length + 1);
}

export function quote(source: Uint8Array, start: number, end: number, hex: HexMode): string {
  return enclose(source, start, end, hex, ESCAPES);
}

/** Without the quotes. */
export function escapeBytes(source: Uint8Array): string {
  return enclose(source, 0, source.length, "none", ESCAPES).slice(1, -1);
}

/** For a path that goes between `<` and `>`. */
export function escapeAnnotation(source: Uint8Array, hex: HexMode): string {
  return enclose(source, 0, source.length, hex, ANNOTATION_ESCAPES).slice(1, -1);
}
