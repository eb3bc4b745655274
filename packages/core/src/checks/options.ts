// Options come from JavaScript too, where no compiler has checked them.
import { PtxError } from "./error.js";

/** Text, or exact bytes where they are not UTF-8. */
export type ByteString = string | Uint8Array;

export function invalidOption(name: string, expected: string, value: unknown): PtxError {
  const { inspect } = require("node:util") as typeof import("node:util");
  const shown = inspect(value, { maxStringLength: 60, maxArrayLength: 5, depth: 1, breakLength: Infinity });
  return new PtxError("INVALID_OPTION", `${name} must be ${expected}, not ${shown}`);
}

export function integerOption(name: string, value: unknown, least: number, most = 2 ** 31 - 1): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalidOption(name, `a whole number from ${least} to ${most}`, value);
}

export function listOption<Item>(name: string, value: readonly Item[]): readonly Item[] {
  if (Array.isArray(value)) return value;
  throw invalidOption(name, "an array", value);
}

export function bytesOption(name: string, value: ByteString): Uint8Array {
  const bytes = typeof value === "string" ? Buffer.from(value) : value;
  // Not instanceof, which fails for an array from another realm.
  if (ArrayBuffer.isView(bytes) && !bytes.includes(0)) return bytes;
  throw invalidOption(name, "a string or bytes, with no NUL", value);
}
