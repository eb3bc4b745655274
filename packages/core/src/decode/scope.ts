import { Names } from "../uapi/names.js";
import type { Field, Formula, Quantity } from "./kind.js";
import { ARGUMENT_REGISTERS, type Model } from "./model.js";
import { Address } from "./values.js";

/** A `Capture` of the wire, with its data as a range of the batch. */
export interface Snippet {
  arg: number;
  low: number;
  high: number;
  atExit: boolean;
  start: number;
  end: number;
  truncated: boolean;
  count: number;
  netlinkProtocol?: number;
  /** A pointer was already followed to it. */
  taken: boolean;
}

/** All that is known of one call. */
export interface CallMemory {
  readonly model: Model;
  /** The arguments, a word each. */
  readonly registers: Buffer;
  readonly batch: Buffer;
  readonly snippets: readonly Snippet[];
  /** Negative for an error; undefined if the call has not returned. */
  readonly result: number | undefined;
  /** Some arguments came from a multiplexer's block in memory. */
  hasBlock: boolean;
  /** For a call with many snippets: those of each address, last first. One is removed once a later one is due. */
  byAddress?: Map<string, Snippet[]>;
}

/** Up to this many snippets, a search costs less than an index. */
const FEW_SNIPPETS = 16;

const keyOf = (arg: number, low: number, high: number, atExit: boolean): string =>
  arg === 0 ? `${low} ${high} ${atExit}` : `${arg} ${atExit}`;

/** Several pointers can hold one address with different lengths; their snippets come in the same order. */
function nextSnippet(call: CallMemory, arg: number, low: number, high: number, atExit: boolean): Snippet | undefined {
  if (call.snippets.length > FEW_SNIPPETS) {
    call.byAddress ??= indexByAddress(call.snippets);
    const stack = call.byAddress.get(keyOf(arg, low, high, atExit)) ?? [];
    if (stack.length > 1 && stack.at(-1)?.taken) stack.pop();
    return stack.at(-1);
  }
  let found: Snippet | undefined;
  for (const snippet of call.snippets) {
    if (snippet.atExit !== atExit || snippet.arg !== arg) continue;
    if (arg === 0 && (snippet.low !== low || snippet.high !== high)) continue;
    found = snippet;
    if (!snippet.taken) break;
  }
  return found;
}

function indexByAddress(snippets: readonly Snippet[]): Map<string, Snippet[]> {
  const index = new Map<string, Snippet[]>();
  for (const snippet of [...snippets].reverse()) {
    const key = keyOf(snippet.arg, snippet.low, snippet.high, snippet.atExit);
    const stack = index.get(key);
    if (stack) stack.push(snippet);
    else index.set(key, [snippet]);
  }
  return index;
}

const NO_FIELDS: readonly Field[] = [];
const masks = new Map<string, number>();

export function maskOf(mask: number | string): number {
  if (typeof mask === "number") return mask >>> 0;
  let bits = masks.get(mask);
  if (bits === undefined) {
    bits = Number(new Names(mask).entries.reduce((all, [, value]) => all | value, 0n));
    masks.set(mask, bits);
  }
  return bits;
}

/** The registers, or a piece of memory, that values are read from. Whatever lies beyond `end` reads as zero. */
export class Scope {
  readonly model: Model;

  private constructor(
    readonly call: CallMemory,
    readonly bytes: Buffer,
    /** Where the structure that `fields` describes begins. */
    readonly start: number,
    readonly end: number,
    private readonly fields: readonly Field[],
    private readonly snippet: Snippet | undefined,
    private readonly parent: Scope | undefined,
  ) {
    this.model = call.model;
  }

  static ofRegisters(call: CallMemory, fields: readonly Field[] = NO_FIELDS): Scope {
    return new Scope(call, call.registers, 0, call.registers.length, fields, undefined, undefined);
  }

  /** For bytes that belong to no call. */
  static ofBytes(bytes: Buffer, model: Model): Scope {
    return Scope.ofRegisters({
      model,
      registers: bytes,
      batch: bytes,
      snippets: [],
      result: undefined,
      hasBlock: false,
    });
  }

  /** Whether these bytes were copied when the call returned. */
  get atExit(): boolean {
    return this.snippet?.atExit ?? false;
  }

  /** Whether the memory went on beyond `end`. */
  get truncated(): boolean {
    return this.snippet?.truncated === true && this.end >= this.snippet.end;
  }

  /** How many pointers or directory entries there were. */
  get count(): number {
    return this.snippet?.count ?? 0;
  }

  /** For bytes that went through a netlink socket: its protocol, or -1 if that is not known. */
  get netlinkProtocol(): number | undefined {
    return this.snippet?.netlinkProtocol;
  }

  /** The address that was followed to get here. */
  get origin(): Address {
    return new Address(this.snippet?.low ?? 0, this.snippet?.high ?? 0);
  }

  u8(offset: number): number {
    return offset < this.end ? (this.bytes[offset] as number) : 0;
  }

  u16(offset: number): number {
    return this.u8(offset) | (this.u8(offset + 1) << 8);
  }

  i32(offset: number): number {
    if (offset + 4 > this.end) return this.u16(offset) | (this.u16(offset + 2) << 16);
    const { bytes } = this;
    const low = (bytes[offset] as number) | ((bytes[offset + 1] as number) << 8);
    return low | ((bytes[offset + 2] as number) << 16) | ((bytes[offset + 3] as number) << 24);
  }

  u32(offset: number): number {
    return this.i32(offset) >>> 0;
  }

  u64(offset: number): bigint {
    const high = this.u32(offset + 4);
    return high === 0 ? BigInt(this.u32(offset)) : (BigInt(high) << 32n) | BigInt(this.u32(offset));
  }

  i64(offset: number): bigint {
    const value = this.u64(offset);
    return this.i32(offset + 4) < 0 ? BigInt.asIntN(64, value) : value;
  }

  address(offset: number): Address {
    return new Address(this.u32(offset), this.model.word === 8 ? this.u32(offset + 4) : 0);
  }

  withArguments(fields: readonly Field[]): Scope {
    return Scope.ofRegisters(this.call, fields);
  }

  /** The same bytes, as a structure at `start` whose fields can refer to each other. It may end early, at `end`. */
  within(fields: readonly Field[], start: number, end: number = this.end): Scope {
    return new Scope(this.call, this.bytes, start, Math.min(end, this.end), fields, this.snippet, this);
  }

  /** Puts the words that a register points to after the registers, if they were copied. */
  loadBlock(register: number, words: number): boolean {
    const { word } = this.model;
    const block = this.follow(register * word, false);
    if (!block || block.end - block.start < words * word) return false;
    block.bytes.copy(this.bytes, ARGUMENT_REGISTERS * word, block.start, block.start + words * word);
    this.call.hasBlock = true;
    return true;
  }

  /** The same memory, of which only `length` bytes have a meaning. */
  limitedTo(length: number): Scope {
    if (!this.snippet || this.start + length > this.end) return this;
    const snippet = { ...this.snippet, truncated: false };
    return new Scope(this.call, this.bytes, this.start, this.start + length, this.fields, snippet, this.parent);
  }

  /** The memory that the pointer at `offset` leads to, if it was copied. */
  follow(offset: number, atExit: boolean): Scope | undefined {
    const { word } = this.model;
    const low = this.u32(offset);
    const high = word === 8 ? this.u32(offset + 4) : 0;
    if (low === 0 && high === 0) return undefined;
    const arg = this.snippet || offset >= ARGUMENT_REGISTERS * word ? 0 : offset / word + 1;
    const found = nextSnippet(this.call, arg, low, high, atExit);
    if (!found) return undefined;
    found.taken = true;
    found.low = low;
    found.high = high;
    return new Scope(this.call, this.call.batch, found.start, found.end, NO_FIELDS, found, this);
  }

  /** The call's only piece of memory, for one that no argument points to. */
  onlySnippet(): Scope | undefined {
    const [snippet] = this.call.snippets;
    return snippet && new Scope(this.call, this.call.batch, snippet.start, snippet.end, NO_FIELDS, snippet, this);
  }

  /** The nearest field or argument of this name. */
  field(name: string): Field | undefined {
    return this.fields.find((field) => field.name === name) ?? this.parent?.field(name);
  }

  /** Works a quantity out as the engine does. One that is not known is zero. */
  quantity(quantity: Quantity): number {
    if (typeof quantity === "number") return quantity;
    const formula: Formula = typeof quantity === "string" ? { of: quantity } : quantity;
    const source = formula.of === "result" ? Math.max(0, this.call.result ?? 0) : this.#integer(formula);
    const masked = formula.mask === undefined ? source : (source & maskOf(formula.mask)) >>> 0;
    return formula.shift || formula.add
      ? Math.floor((masked + (formula.add ?? 0)) / 2 ** (formula.shift ?? 0))
      : masked;
  }

  #integer(formula: Formula): number {
    const isPointee = formula.of.startsWith("*");
    const name = isPointee ? formula.of.slice(1) : formula.of;
    for (const field of this.fields) {
      if (field.name !== name) continue;
      const offset = this.start + field.offset;
      if (!isPointee)
        return this.#unsigned(
          offset,
          formula.mask ? Math.min(4, field.kind.size(this.model)) : field.kind.size(this.model),
        );
      const target = this.follow(offset, formula.atExit ?? false);
      return target ? target.#unsigned(target.start + (formula.offset ?? 0), formula.size ?? 4) : 0;
    }
    return this.parent ? this.parent.#integer(formula) : 0;
  }

  #unsigned(offset: number, size: number): number {
    if (size <= 2) return size === 1 ? this.u8(offset) : this.u16(offset);
    return size === 4 ? this.u32(offset) : this.u32(offset) + this.u32(offset + 4) * 2 ** 32;
  }
}
