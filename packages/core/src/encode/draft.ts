import type { Extent, Field, Kind } from "../decode/kind.js";
import { ARGUMENT_REGISTERS, type Model } from "../decode/model.js";
import { type CallMemory, Scope, type Snippet } from "../decode/scope.js";
import type { Call } from "../events/syscall.js";
import type { Signature } from "../table/signature.js";
import { toUnsigned } from "../wire/integers.js";

/** The registers come first, and the words of a multiplexer's block after them. */
export const FIRST_BLOCK = 2 * ARGUMENT_REGISTERS * 8;
const ALIGNMENT = 8;

/** What one pointer leads to. */
export interface Block {
  readonly start: number;
  end: number;
  /** What was captured there. The block begins as a copy of it. */
  readonly original: { readonly length: number; readonly truncated: boolean } | undefined;
  /** It may be only the leading part of a structure. */
  readonly isPrefix: boolean;
  /** The value turned out to leave the pointer as it is. */
  isDropped: boolean;
}

/** A pointer at `offset`, and the field that says how many units of `unit` bytes it leads to. */
export interface Link {
  readonly offset: number;
  readonly path: string;
  readonly target: Block;
  readonly kind: Kind;
  readonly extent: Extent | undefined;
  readonly length:
    | { readonly offset: number; readonly size: number; readonly unit: number; readonly isRoom: boolean }
    | undefined;
}

/** A structure whose fields can refer to each other, inside the structures that led to it. */
export interface Frame {
  readonly fields: readonly Field[];
  readonly start: number;
  readonly parent: Frame | undefined;
}

/** A call's registers and new memory for one of its arguments, in one buffer that the table's kinds can read. */
export class Draft {
  bytes: Buffer = Buffer.alloc(1024);
  /** 1 for each byte that the value has set. */
  given: Buffer = Buffer.alloc(1024);
  readonly links: Link[] = [];
  /** Blocks are written one after the other, since each may grow. */
  readonly pending: (() => void)[] = [];
  readonly model: Model;
  /** The kernel both reads and writes the argument's memory. */
  isExchanged = false;
  #last: Block | undefined;
  readonly #memory: Omit<CallMemory, "registers">;

  /** With `atExit`, the value is one that the call gives back. */
  constructor(
    readonly call: Call,
    readonly signature: Signature,
    readonly atExit: boolean,
  ) {
    this.model = signature.model;
    for (const [index, value] of call.registers.slice(0, ARGUMENT_REGISTERS).entries()) {
      this.setInteger(index * this.model.word, this.model.word, value);
    }
    this.given.fill(0);
    this.#memory = { model: this.model, result: call.returned, hasBlock: false, ...capturesOf(call) };
  }

  get end(): number {
    return this.#last?.end ?? FIRST_BLOCK;
  }

  /** Pointers that the program made lead to what was captured. */
  scopeOf(frame: Frame, end = this.bytes.length): Scope {
    if (frame.parent) return this.scopeOf(frame.parent).within(frame.fields, frame.start, end);
    return Scope.ofRegisters({ ...this.#memory, registers: this.bytes }, frame.fields);
  }

  addBlock(original: Scope | undefined, isPrefix: boolean): Block {
    const start = Math.ceil(this.end / ALIGNMENT) * ALIGNMENT + ALIGNMENT;
    const copied = original?.bytes.subarray(original.start, original.end) ?? Buffer.alloc(0);
    this.reserve(start + copied.length);
    this.bytes.set(copied, start);
    const facts = original && { length: copied.length, truncated: original.truncated };
    this.#last = { start, end: start + copied.length, original: facts, isPrefix, isDropped: false };
    return this.#last;
  }

  /** For the last block. What it loses is cleared. */
  resize(block: Block, end: number): void {
    this.reserve(end);
    if (end < block.end) this.bytes.fill(0, end, block.end);
    block.end = end;
  }

  reserve(end: number): void {
    if (end <= this.bytes.length) return;
    const size = Math.max(end, 2 * this.bytes.length);
    [this.bytes, this.given] = [Buffer.concat([this.bytes], size), Buffer.concat([this.given], size)];
  }

  set(offset: number, bytes: Uint8Array): void {
    this.reserve(offset + bytes.length);
    this.bytes.set(bytes, offset);
    this.given.fill(1, offset, offset + bytes.length);
  }

  setInteger(offset: number, size: number, value: bigint): void {
    const word = Buffer.alloc(8);
    word.writeBigUInt64LE(BigInt.asUintN(64, value));
    this.set(offset, word.subarray(0, size));
  }
}

export function integerAt(bytes: Buffer, offset: number, size: number): bigint {
  return Buffer.concat([bytes.subarray(offset, offset + size)], 8).readBigUInt64LE();
}

function capturesOf({ message }: Call): { batch: Buffer; snippets: Snippet[] } {
  const pieces = message.captures.map(({ data }) => (data?.length ? data : Buffer.alloc(0)));
  let end = 0;
  const snippets = message.captures.map(({ arg, address, atExit, truncated, count }, index): Snippet => {
    const [start, bits] = [end, address ? toUnsigned(address) : 0n];
    end += pieces[index]?.length ?? 0;
    const [low, high] = [Number(bits & 0xffffffffn), Number(bits >> 32n)];
    return {
      arg: arg ?? 0,
      low,
      high,
      atExit: Boolean(atExit),
      start,
      end,
      truncated: Boolean(truncated),
      count: count ?? 0,
      taken: false,
    };
  });
  return { batch: Buffer.concat(pieces), snippets };
}
