import type Long from "long";

type Halves = { readonly low: number; readonly high: number };

export function toSigned({ low, high }: Halves): bigint {
  return high === low >> 31 ? BigInt(low) : (BigInt(high) << 32n) | BigInt(low >>> 0);
}

export function toUnsigned({ low, high }: Halves): bigint {
  return high === 0 ? BigInt(low >>> 0) : (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** The low 64 bits, for a signed or an unsigned field alike. */
export function fromBigInt(value: bigint | number): Long {
  const exact = BigInt(value);
  // The encoder reads only the halves.
  return { low: Number(BigInt.asIntN(32, exact)), high: Number(BigInt.asIntN(32, exact >> 32n)) } as Long;
}
