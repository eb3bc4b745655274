// The file of calls that run-script.c makes.

export const ARENA = 0x10000000;
export const ARENA_BYTES = 0x4000;

export interface ScriptedCall {
  readonly name: string;
  readonly number: number;
  /** Which argument or field is unusual, and how: `attr.size: zero`. */
  readonly label: string;
  readonly registers: Buffer;
  /** The bytes at the start of the arena, and those that end where readable memory does. */
  readonly head: Buffer;
  readonly tail: Buffer;
}

function words(...values: number[]): Buffer {
  return Buffer.from(BigInt64Array.from(values, BigInt).buffer);
}

export function encodeScript(calls: readonly ScriptedCall[]): Buffer {
  const parts = calls.flatMap(({ number, registers, head, tail }) => [
    words(number),
    registers,
    words(head.length, tail.length),
    head,
    tail,
  ]);
  return Buffer.concat([...parts, words(-1)]);
}
