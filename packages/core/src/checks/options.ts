// Options come from JavaScript too, where no compiler has checked them.
import { PtxError } from "./error.js";
import { suggestion } from "./suggestion.js";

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

/**
 * Warns of each key that is near one of `known`. It is no error, and other keys pass, since one object may serve several
 * functions. `others` are keys that are right for another function.
 */
export function warnOfMisspelt(options: object, known: readonly string[], others: readonly string[] = []): void {
  for (const [key, value] of Object.entries(options ?? {})) {
    const hint = value !== undefined && !known.includes(key) && !others.includes(key) && suggestion(key, known);
    if (!hint) continue;
    const message = `the option ${JSON.stringify(key)} is unknown, and is ignored${hint}`;
    const { onWarning } = options as { onWarning?: unknown };
    if (typeof onWarning === "function") onWarning(message);
    else process.emitWarning(message, { type: "PtxWarning", code: "PTX_UNKNOWN_OPTION" });
  }
}
