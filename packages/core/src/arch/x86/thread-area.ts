import { asBuffer, toCount } from "../../checks/arguments.js";

/** An entry of the global descriptor table, by which 32-bit code finds its thread-local storage. */
export interface ThreadArea {
  base: number;
  limit: number;
  /** The bit fields of `struct user_desc`, from `seg_32bit` in bit 0. */
  flags: number;
}

const MAX_UINT32 = 2 ** 32 - 1;

export function decodeThreadArea(raw: Uint8Array): ThreadArea {
  const bytes = asBuffer(raw);
  return { base: bytes.readUInt32LE(4), limit: bytes.readUInt32LE(8), flags: bytes.readUInt32LE(12) };
}

export function encodeThreadArea(entry: number, { base, limit, flags }: ThreadArea): Uint8Array {
  const fields = Object.entries({ entry, base, limit, flags });
  return new Uint8Array(Uint32Array.from(fields, ([name, value]) => toCount(value, name, 0, MAX_UINT32)).buffer);
}
