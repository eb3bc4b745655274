// Arguments and variables need not be UTF-8. In text, each stray byte is kept as the lone surrogate U+DC00 + byte,
// which no UTF-8 sequence decodes to, so the parser can work on strings and nothing is lost.
import { isUtf8 } from "node:buffer";

const STRAY_BASE = 0xdc00;
const STRAY_BYTE = /([\udc80-\udcff])/u;

export function losslessText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let start = 0; start < bytes.length; ) {
    const length = [1, 2, 3, 4].find((candidate) => isUtf8(bytes.subarray(start, start + candidate)));
    text += length
      ? bytes.toString("utf8", start, start + length)
      : String.fromCharCode(STRAY_BASE + bytes.readUInt8(start));
    start += length ?? 1;
  }
  return text;
}

/** What was really typed: the same text if that was UTF-8, else the bytes. Both suit `node:fs` and the SDK. */
export function exactBytes(text: string): string | Buffer {
  if (!STRAY_BYTE.test(text)) return text;
  const pieces = text.split(STRAY_BYTE);
  return Buffer.concat(
    pieces.map((piece, index) => (index % 2 ? Buffer.of(piece.charCodeAt(0) - STRAY_BASE) : Buffer.from(piece))),
  );
}

/** One line that cannot steer a terminal: stray bytes and control characters become `\xNN`. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\udc80-\udcff]/gu,
    (character) => `\\x${(character.charCodeAt(0) & 0xff).toString(16).padStart(2, "0")}`,
  );
}
