import { isUtf8 } from "node:buffer";
import { posix } from "node:path";

const REPLACEMENT = "\ufffd";
const STRAY_BASE = 0xdc00;
const NEEDS_NORMALIZING = /\/(\.\.?)?(\/|$)/;
/** Relative steps can make a path of any length. */
const LONGEST_PATH = 32_768;

/**
 * `text` itself, unless it lost bytes that are not UTF-8. Then each of those becomes the lone surrogate U+DC00 + byte,
 * so that different files keep different names.
 */
export function exactText(text: string, bytesOf: () => Uint8Array | undefined): string {
  const bytes = text.includes(REPLACEMENT) ? bytesOf() : undefined;
  if (!bytes || isUtf8(bytes)) return text;
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length; ) {
    const length = [1, 2, 3, 4].find((candidate) => isUtf8(bytes.subarray(start, start + candidate)));
    const piece = Buffer.from(bytes.subarray(start, start + (length ?? 1)));
    pieces.push(length ? piece.toString() : String.fromCharCode(STRAY_BASE + piece.readUInt8(0)));
    start += piece.length;
  }
  return pieces.join("");
}

export const textOf = (bytes: Uint8Array | null | undefined): string =>
  bytes?.length ? exactText(Buffer.from(bytes).toString(), () => bytes) : "";

/** `path` as it is once `from` has been renamed to `to`. Undefined unless it is `from`, or below it. */
export function moved(path: string, from: string, to: string): string | undefined {
  const isBelow = path.startsWith(from) && (path.length === from.length || path[from.length] === "/");
  return isBelow ? to + path.slice(from.length) : undefined;
}

export const parentOf = (path: string): string => posix.dirname(path);

/** Removes `.`, `..` and spare slashes from an absolute path, by its text alone. */
export function normalize(path: string): string {
  return NEEDS_NORMALIZING.test(path) ? posix.resolve(path) : path;
}

export function join(directory: string, relative: string): string | undefined {
  if (directory.length + relative.length > LONGEST_PATH) return undefined;
  return normalize(directory === "/" ? `/${relative}` : `${directory}/${relative}`);
}
