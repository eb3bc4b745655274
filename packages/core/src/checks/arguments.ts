import { PtxError } from "./error.js";

export function invalid(message: string): PtxError {
  return new PtxError("INVALID_ARGUMENT", message);
}

/** A 64-bit value, signed or not, as its unsigned bits. */
export function toWord(value: bigint | number, what: string): bigint {
  const exact = typeof value === "bigint" || Number.isSafeInteger(value) ? BigInt(value) : undefined;
  if (exact === undefined || exact < -(1n << 63n) || exact >= 1n << 64n) {
    throw invalid(`${what} must be a bigint of at most 64 bits, or a safe integer, not ${String(value)}`);
  }
  return BigInt.asUintN(64, exact);
}

export function toCount(value: number, what: string, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalid(`${what} must be an integer from ${least} to ${most}, not ${String(value)}`);
}

export function toBytes(value: Uint8Array | string, what: string): Uint8Array {
  if (typeof value === "string") return Buffer.from(value);
  if (value instanceof Uint8Array) return value;
  throw invalid(`${what} must be a Uint8Array or a string`);
}

export function toName(value: string, what: string): string {
  if (typeof value === "string" && value !== "") return value;
  throw invalid(`${what} must be a string that is not empty`);
}

/** The value that `choices` has for a name given by the caller. */
export function choose<T>(choices: Readonly<Record<string, T>>, name: string, what: string): T {
  if (Object.hasOwn(choices, name)) return choices[name] as T;
  throw invalid(`${what} must be one of ${Object.keys(choices).join(", ")}, not ${String(name)}`);
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
