import { asBuffer, choose, toCount } from "./arguments.js";

/** An entry of the global descriptor table, by which 32-bit code finds its thread-local storage. */
export interface ThreadArea {
  base: number;
  limit: number;
  /** The bit fields of `struct user_desc`, from `seg_32bit` in bit 0. */
  flags: number;
}

/** One instruction of a classic BPF program. */
export interface BpfInstruction {
  code: number;
  jt: number;
  jf: number;
  k: number;
}

const REGISTER_SETS = { NT_PRSTATUS: 1, NT_PRFPREG: 2, NT_386_TLS: 0x200, NT_X86_XSTATE: 0x202 } as const;

/** A name from `<elf.h>`, or any other set by its number. */
export type RegisterSet = keyof typeof REGISTER_SETS | number;

const MAX_UINT32 = 2 ** 32 - 1;

/** @internal */
export function toRegisterSet(set: RegisterSet): number {
  return typeof set === "string" ? choose(REGISTER_SETS, set, "a register set") : toCount(set, "set", 1, MAX_UINT32);
}

/** @internal */
export function decodeThreadArea(raw: Uint8Array): ThreadArea {
  const bytes = asBuffer(raw);
  return { base: bytes.readUInt32LE(4), limit: bytes.readUInt32LE(8), flags: bytes.readUInt32LE(12) };
}

/** @internal */
export function encodeThreadArea(entry: number, { base, limit, flags }: ThreadArea): Uint8Array {
  const fields = Object.entries({ entry, base, limit, flags });
  return new Uint8Array(Uint32Array.from(fields, ([name, value]) => toCount(value, name, 0, MAX_UINT32)).buffer);
}

/** @internal */
export function decodeFilter(raw: Uint8Array): BpfInstruction[] {
  return split(raw, 8).map((bytes) => ({
    code: bytes.readUInt16LE(0),
    jt: bytes.readUInt8(2),
    jf: bytes.readUInt8(3),
    k: bytes.readUInt32LE(4),
  }));
}

/** @internal */
export function split(raw: Uint8Array, size: number): Buffer[] {
  return Array.from({ length: raw.length / size }, (_, n) => asBuffer(raw).subarray(n * size, (n + 1) * size));
}

/** @internal */
export function encodeWord(word: bigint): Uint8Array {
  return new Uint8Array(BigUint64Array.of(word).buffer);
}
