import { type AnyRegisterSet, asBuffer, choose, processor, toCount } from "@ptx/core";

/** One instruction of a classic BPF program. */
export interface BpfInstruction {
  code: number;
  jt: number;
  jf: number;
  k: number;
}

const MAX_UINT32 = 2 ** 32 - 1;

/** @internal */
export function toRegisterSet(set: AnyRegisterSet): number {
  return typeof set === "string"
    ? choose(processor.registerSets, set, "a register set")
    : toCount(set, "set", 1, MAX_UINT32);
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
