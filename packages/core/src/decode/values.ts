// Decoded values. They keep all that was captured; text, JSON and the public values are each made from them.
import type { ConstantName, FlagName } from "../uapi/spellings.js";
import type { Kind } from "./kind.js";
import type { Presenter } from "./presenter.js";

/** A value whose public form is a `Public`. */
export abstract class Decoded<Public> {
  /** `path` names the value within its event, such as `iov.0.iov_base`. */
  abstract present(presenter: Presenter, path: string): Public;
}

/** The public form of a decoded value. */
export type Plain<Value> =
  Value extends Decoded<infer Public>
    ? Public
    : Value extends string
      ? Value
      : Value extends object
        ? { readonly [Key in keyof Value]: Plain<Value[Key]> }
        : Value;

abstract class Pointer<Public> extends Decoded<Public> {
  constructor(
    readonly low: number,
    readonly high: number,
  ) {
    super();
  }

  get isNull(): boolean {
    return this.low === 0 && this.high === 0;
  }

  get value(): bigint {
    return (BigInt(this.high) << 32n) | BigInt(this.low);
  }

  override toString(): string {
    return this.isNull ? "NULL" : hexOfHalves(this.low, this.high);
  }
}

// Numbers beyond 31 bits take a slow path in toString(16).
const hex16 = (bits: number): string => (bits | 0x10000).toString(16).slice(1);

export function hexOfHalves(low: number, high: number): string {
  if (high !== 0) return `0x${high.toString(16)}${hex16(low >>> 16)}${hex16(low & 0xffff)}`;
  return low > 0xffff ? `0x${(low >>> 16).toString(16)}${hex16(low & 0xffff)}` : `0x${low.toString(16)}`;
}

export class Address extends Pointer<bigint> {
  present(presenter: Presenter): bigint {
    return (presenter.json ? hexOfHalves(this.low, this.high) : this.value) as bigint;
  }
}

/** A pointer whose target was not copied: it is NULL or unreadable, or the call did not fill it. */
export class Unread extends Pointer<null> {
  present(presenter: Presenter, path: string): null {
    if (!this.isNull) presenter.unread.set(path, this.value);
    return null;
  }
}

/** An integer that is a `number` in public, but is too large for one. */
export class Rounded extends Decoded<number> {
  constructor(readonly exact: bigint) {
    super();
  }

  present(presenter: Presenter, path: string): number {
    presenter.exact.set(path, this.exact);
    return Number(this.exact);
  }

  override valueOf(): number {
    return Number(this.exact);
  }

  override toString(): string {
    return this.exact.toString();
  }
}

/** A range of `source`. */
export abstract class Bytes<Public = unknown> extends Decoded<Public> {
  constructor(
    readonly source: Buffer,
    readonly start: number,
    readonly end: number,
    readonly truncated: boolean,
  ) {
    super();
  }

  /** A copy, so that keeping it does not keep the whole batch. */
  copy(): Buffer {
    return Buffer.from(this.source.subarray(this.start, this.end));
  }

  override toString(): string {
    return this.source.toString("utf8", this.start, this.end);
  }

  protected note(presenter: Presenter, path: string): void {
    presenter.strings.push([path, this]);
    if (this.truncated) presenter.truncated.push(path);
  }
}

export class Text extends Bytes<string> {
  static of(bytes: Uint8Array): Text {
    return new Text(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 0, bytes.length, false);
  }

  present(presenter: Presenter, path: string): string {
    this.note(presenter, path);
    return this.toString();
  }
}

/** Text that path filters look at. */
export class Path extends Text {}

export class Data extends Bytes<Buffer> {
  /** `transferred`: it was read from or written to the call's first argument. */
  constructor(
    source: Buffer,
    start: number,
    end: number,
    truncated: boolean,
    readonly transferred = false,
  ) {
    super(source, start, end, truncated);
  }

  present(presenter: Presenter, path: string): Buffer {
    if (presenter.json) return this.#presentAsText(presenter, path) as unknown as Buffer;
    this.note(presenter, path);
    return this.copy();
  }

  #presentAsText(presenter: Presenter, path: string): string | LongText {
    const end = this.start + presenter.allow(this.end - this.start);
    const kept = end === this.end || presenter.defers ? this : new Data(this.source, this.start, end, true);
    kept.note(presenter, path);
    return end === kept.end ? kept.toString() : new LongText(this.source.subarray(this.start, this.end), "utf8");
  }
}

/** Stands for a string of JSON that is to be written in pieces. */
export class LongText {
  constructor(
    readonly bytes: Buffer,
    readonly encoding: "utf8" | "base64",
  ) {}
}

/** A member of an enumeration. */
export class Named extends Decoded<ConstantName> {
  constructor(
    readonly bits: bigint,
    readonly name: string,
    readonly text: string = name,
  ) {
    super();
  }

  present(): ConstantName {
    return this.name;
  }
}

export class FlagSet extends Decoded<readonly FlagName[]> {
  constructor(
    readonly bits: bigint,
    readonly names: readonly string[],
    readonly text: string,
  ) {
    super();
  }

  has(name: string): boolean {
    return this.names.includes(name);
  }

  present(): readonly FlagName[] {
    return [...this.names];
  }
}

export class List<Item> extends Decoded<readonly Plain<Item>[]> {
  constructor(
    readonly items: readonly Item[],
    readonly truncated: boolean,
  ) {
    super();
  }

  present(presenter: Presenter, path: string): readonly Plain<Item>[] {
    if (this.truncated) presenter.truncated.push(path);
    return this.items.map((item, index) => presenter.present(item, `${path}.${index}`));
  }
}

/** The public form of a list that is only counted unless it is asked for. */
export interface CountedItems<Item> {
  readonly count: number;
  readonly items: readonly Item[] | null;
}

export class Counted<Item> extends Decoded<CountedItems<Plain<Item>>> {
  constructor(
    readonly address: Address,
    readonly count: number,
    readonly list: List<Item> | undefined,
  ) {
    super();
  }

  present(presenter: Presenter, path: string): CountedItems<Plain<Item>> {
    return { count: this.count, items: this.list?.present(presenter, `${path}.items`) ?? null };
  }
}

/** A value together with the kind that was picked for it. */
export class Chosen<Value> extends Decoded<Plain<Value>> {
  constructor(
    readonly kind: Kind,
    readonly value: Value,
  ) {
    super();
  }

  present(presenter: Presenter, path: string): Plain<Value> {
    return presenter.present(this.value, path);
  }
}

export class Located<Value> extends Decoded<Plain<Value>> {
  constructor(
    readonly address: Address,
    readonly value: Value,
  ) {
    super();
  }

  present(presenter: Presenter, path: string): Plain<Value> {
    return presenter.present(this.value, path);
  }
}
