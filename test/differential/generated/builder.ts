// Builds the registers and memory of one call from its kinds. Every value is typical, but for at most one.

import type { Extent, Field, Kind, Parts, Quantity } from "../../../packages/core/src/decode/kind.js";
import { maskOf, Scope } from "../../../packages/core/src/decode/scope.js";
import { FlagSet } from "../../../packages/core/src/decode/values.js";
import { caseValues, selectorName } from "../../../packages/core/src/table/kinds/choices.js";
import type { Signature } from "../../../packages/core/src/table/signature.js";
import { ARENA, ARENA_BYTES } from "./script.js";

/** Values that arguments and fields must have, by name: those that select a command or a case. */
export type Pins = Readonly<Record<string, bigint>>;

/** One value of the call, and the name of what it is changed to. */
export interface Oddity {
  readonly path: string;
  readonly change: string;
}

const JUNK = 0xdeadbeef00000000n;
const BAD_POINTER = 0x1234n;
const ELEMENTS = 2;
const BUFFER_BYTES = 256;
const CONTROL_BYTES = 24;
/** The header of an `SCM_RIGHTS` message: its length, its level and its type. */
const PASSED_DESCRIPTORS = new Uint8Array(Uint32Array.of(CONTROL_BYTES, 0, 1, 1).buffer);
const SOCKET_ADDRESS_BYTES = 128;
const ADDRESS_FAMILIES = 47;

/** What the arguments are called that give the size of a structure, though the table does not copy it by them. */
const SIZE_NAMES = ["size", "optlen", "bytecount", "nr_args"];

const STRINGS: Readonly<Record<string, string>> = {
  empty: "",
  long: "0123456789".repeat(4),
  "not ASCII": '\x01\x7f\xff"\n1',
};

/** The same for a seed and a path, whatever else the call holds. */
function hash(text: string): number {
  let state = 0x811c9dc5;
  for (const char of text) state = Math.imul(state ^ char.charCodeAt(0), 0x01000193);
  return (state ^ (state >>> 15)) >>> 0;
}

function write(memory: Buffer, offset: number, bytes: number, value: bigint): void {
  for (let index = 0; index < bytes; index++) memory[offset + index] = Number((value >> BigInt(8 * index)) & 0xffn);
}

/** The value that makes `selector` come out as `value`. */
export function selecting(selector: Quantity, value: bigint): bigint {
  return typeof selector === "object" ? value << BigInt(selector.shift ?? 0) : value;
}

export class Builder {
  readonly registers = Buffer.alloc(48);
  tail: Buffer = Buffer.alloc(0);
  /** Every way in which one value of this call can be odd. */
  readonly oddities: Oddity[] = [];
  /** The further pins that lead to each case of the choices that were met. */
  readonly cases: Pins[] = [];
  /** What the lengths should be, as their targets ask. Building again with these gives a consistent call. */
  readonly lengths: Record<string, bigint> = {};
  readonly #arena = Buffer.alloc(ARENA_BYTES / 2);
  #used = 0;
  readonly #written = new Map<string, { field: Field; value: bigint }>();

  constructor(
    private readonly signature: Signature,
    private readonly seed: number,
    private readonly pins: Pins,
    private readonly givenLengths: Pins = {},
    private readonly oddity?: Oddity,
  ) {
    this.#fields(signature.fields, this.registers, 0, "");
  }

  get head(): Buffer {
    return Buffer.from(this.#arena.subarray(0, this.#used));
  }

  #pick<Item>(path: string, items: readonly Item[]): Item {
    return items[hash(`${this.seed} ${path}`) % items.length] as Item;
  }

  /** Offers `changes` for this path, and gives the one that is wanted, if any. */
  #odd<Value>(path: string, changes: Readonly<Record<string, Value>>): Value | undefined {
    if (!this.oddity) for (const change in changes) this.oddities.push({ path, change });
    return this.oddity?.path === path ? changes[this.oddity.change] : undefined;
  }

  #fields(fields: readonly Field[], memory: Buffer, start: number, path: string): void {
    fields.forEach((field, index) => {
      const own = [path, field.name || index].filter((part) => part !== "").join(".");
      if (!field.kind.isBeside) this.#value(field, memory, start + field.offset, own);
    });
  }

  #value(field: Field, memory: Buffer, offset: number, path: string): void {
    const parts = field.kind.parts?.(this.signature.model);
    // Fields that all have one offset are one pointer, as it is read at entry and at exit. The last is the fuller.
    const reading = parts?.type === "fields" && !parts.named && parts.fields.at(-1);
    if (reading && reading.offset === 0) this.#value({ ...field, kind: reading.kind }, memory, offset, path);
    else if (parts?.type === "fields") this.#fields(parts.fields, memory, offset, path);
    else if (parts?.type === "choice") this.#value({ ...field, kind: this.#chosen(parts) }, memory, offset, path);
    else if (parts?.type === "pointer") write(memory, offset, 8, this.#pointer(field.name, parts.target, path));
    else if (field.kind.scalar) this.#integer(field, memory, offset, path);
    else this.#opaque(memory, offset, field.kind.size(this.signature.model), path);
  }

  #chosen({ selector, cases, otherwise }: Extract<Parts, { type: "choice" }>): Kind {
    const name = selectorName(selector);
    const { field, value = 0n } = this.#written.get(name) ?? {};
    const { mask = 0xffffffff, shift = 0 } = typeof selector === "object" ? selector : {};
    const selected = (value & BigInt(maskOf(mask))) >> BigInt(shift);
    if (field && !(name in this.pins)) {
      const values = Object.keys(cases).map((key) => selecting(selector, caseValues(key, field)[0] ?? 0n));
      if (mask !== 0xffffffff) values.push(BigInt(maskOf(mask)));
      this.cases.push(...values.map((each) => ({ [name]: each })));
    }
    return Object.entries(cases).find(([key]) => caseValues(key, field).includes(selected))?.[1] ?? otherwise;
  }

  #integer(field: Field, memory: Buffer, offset: number, path: string): void {
    const { model } = this.signature;
    const bytes = field.kind.size(model);
    const names = field.kind.names?.in(model.constants).entries ?? [];
    const length = this.givenLengths[field.name];
    const usual = names.length > 0 ? this.#pick(path, names.slice(0, 4))[1] : BigInt(this.#pick(path, [3, 5, 9]));
    const typical = this.pins[field.name] ?? length ?? usual;
    const changes: Record<string, bigint> = {};
    if (memory === this.registers && bytes < 8) changes["junk above"] = BigInt.asUintN(32, typical) | JUNK;
    if (!(field.name in this.pins)) {
      Object.assign(changes, { zero: 0n, "minus one": -1n, "top bit": 1n << BigInt(bytes * 8 - 1) });
      if (length !== undefined) Object.assign(changes, { short: length - 1n, beyond: length + 40n });
      for (const [name, value] of names) changes[name] = value;
      if (names.length > 0) {
        const isFlags = field.kind.read(Scope.ofBytes(Buffer.alloc(8), model), 0) instanceof FlagSet;
        const all = names.reduce((bits, [, value]) => bits | value, 0n);
        changes.unknown = isFlags ? typical | (~all & (all + 1n)) : 0x7bn;
      }
    }
    const value = this.#odd(path, changes) ?? typical;
    this.#written.set(field.name, { field, value });
    write(memory, offset, memory === this.registers ? 8 : bytes, value);
  }

  /** Bytes that a kind reads in its own way, such as a socket address, which its first word often decides. */
  #opaque(memory: Buffer, offset: number, bytes: number, path: string, firstWords = 0): void {
    if (memory === this.registers) bytes = 8;
    const changes: Record<string, (index: number) => number> = {
      zeroes: () => 0,
      noise: (index) => hash(`${this.seed} ${path} ${index}`) & 0xff,
    };
    const typical = (index: number): number => (index % 8 === 0 ? 1 + ((index / 8) % 7) : 0);
    for (let first = 0; first < firstWords; first++) {
      changes[`starts with ${first}`] = (index) => (index === 0 ? first : typical(index));
    }
    const fill = this.#odd(path, changes) ?? typical;
    for (let index = 0; index < bytes; index++) memory[offset + index] = fill(index);
  }

  #pointer(name: string, target: Kind, path: string): bigint {
    const content = this.#target(name, target, path);
    const cut = Math.min(content.length, target.size(this.signature.model) || 12) >> 1;
    const odd = this.#odd<bigint | "edge">(path, { NULL: 0n, bad: BAD_POINTER, "runs off the page": "edge" });
    if (typeof odd === "bigint") return odd;
    if (odd) {
      this.tail = content.subarray(0, cut);
      return BigInt(ARENA + ARENA_BYTES - cut);
    }
    const start = this.#used;
    this.#used += content.copy(this.#arena, start) + 64 - (content.length % 8);
    return BigInt(ARENA + start);
  }

  #target(name: string, target: Kind, pointerPath: string): Buffer {
    const { model } = this.signature;
    const path = `${pointerPath}*`;
    const extent = target.extent?.(model);
    const single = extent ? extent.prefixOf : target;
    if (extent) this.#askForLength(extent, path);
    if (single) {
      const memory = Buffer.alloc(single.size(model));
      this.#value({ name: `*${name}`, kind: single, offset: 0 }, memory, 0, path);
      if (!/[.*]/.test(pointerPath)) for (const size of SIZE_NAMES) this.lengths[size] ??= BigInt(memory.length);
      return memory;
    }
    if (extent?.element) {
      const size = extent.element.size(model);
      const memory = Buffer.alloc(size * ELEMENTS);
      for (let index = 0; index < ELEMENTS; index++) {
        const known = this.oddities.length;
        this.#value({ name: "", kind: extent.element, offset: 0 }, memory, index * size, `${path}${index}`);
        if (index > 0) this.oddities.length = known;
      }
      return memory;
    }
    if (extent?.shape === "string" || extent?.limit === "string" || extent?.limit === "data") {
      return Buffer.from(`${this.#odd(path, STRINGS) ?? "some/text"}\0`, "latin1");
    }
    const memory = Buffer.alloc(BUFFER_BYTES);
    this.#opaque(memory, 0, BUFFER_BYTES, path, extent?.max === SOCKET_ADDRESS_BYTES ? ADDRESS_FAMILIES : 4);
    if (extent?.controlMessages && this.oddity?.path !== path) memory.set(PASSED_DESCRIPTORS);
    return memory;
  }

  #askForLength({ count = [], prefixOf, element, controlMessages }: Extent, path: string): void {
    const bytes = controlMessages ? CONTROL_BYTES : this.#pick(path, [4, 16, 28]);
    const length = prefixOf?.size(this.signature.model) ?? (element ? ELEMENTS : bytes);
    for (const quantity of [count].flat()) this.lengths[selectorName(quantity)] ??= BigInt(length);
  }
}
