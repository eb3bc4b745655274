// Writes public values by the table's kinds. New memory begins as a copy of what the program passed, and a part that
// is given back unchanged keeps its bytes. So nothing is lost that a public value cannot hold, such as a cut string.

import { invalid } from "../checks/arguments.js";
import { suggestion } from "../checks/suggestion.js";
import type { Field, Kind } from "../decode/kind.js";
import type { Model } from "../decode/model.js";
import { Presenter } from "../decode/presenter.js";
import type { Scope } from "../decode/scope.js";
import { FlagSet, Named } from "../decode/values.js";
import type { Writer } from "../decode/writer.js";
import { evaluate } from "../log/expressions.js";
import { indexCases, selectorName } from "../table/kinds/choices.js";
import type { Block, Draft, Frame } from "./draft.js";
import { writeList, writeRecords } from "./lists.js";
import { writePointer } from "./pointers.js";
import { writeUnion } from "./unions.js";

const util = (): typeof import("node:util") => require("node:util");

interface Position {
  readonly frame: Frame;
  /** Undefined among the registers. */
  readonly block: Block | undefined;
  readonly offset: number;
  /** Where the room ends, inside a field of fixed size. */
  readonly limit: number | undefined;
  /** As in `event.bytes`. */
  readonly path: string;
  /** Whether the bytes here are the program's, and not zeroes. */
  readonly isOriginal: boolean;
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

/** Some names are expressions, such as `_IOC(…)`, or are not among the kind's own constants, as a clone's signal is not. */
function evaluated({ scalar, names }: Kind, value: unknown, { constants }: Model): bigint | undefined {
  const words = [value].flat();
  if (!scalar || !words.every((word) => typeof word === "string")) return undefined;
  const { bits, unknown } = evaluate(words.join("|") || "0", names?.in(constants));
  return unknown.length === 0 ? bits : undefined;
}

export class Place implements Writer {
  constructor(
    readonly draft: Draft,
    readonly position: Position,
  ) {}

  get model(): Model {
    return this.draft.model;
  }

  get offset(): number {
    return this.position.offset;
  }

  get scope(): Scope {
    const { frame, limit, block } = this.position;
    return this.draft.scopeOf(frame, limit ?? block?.end);
  }

  with(changes: Partial<Position>): Place {
    return new Place(this.draft, { ...this.position, ...changes });
  }

  at(distance: number, name?: string | number): Place {
    const { offset, path } = this.position;
    return this.with({ offset: offset + distance, path: name === undefined ? path : `${path}.${name}` });
  }

  within(length: number): Place {
    this.occupy(length);
    return this.with({ limit: this.offset + length });
  }

  refuse(value: unknown, why?: string): never {
    const shown = util().inspect(value, { maxStringLength: 60, maxArrayLength: 8, depth: 1, breakLength: Infinity });
    const subject = `${this.draft.call.name}'s argument "${this.position.path}"`;
    throw invalid(`${subject} cannot be set to ${shown}${why ? `: ${why}` : ""}`);
  }

  /** The public value that is here now. */
  current(kind: Kind, presenter = new Presenter(false)): unknown {
    return presenter.present(kind.read(this.scope, this.offset), "");
  }

  /** Makes the memory reach `length` bytes from here. */
  occupy(length: number, value?: unknown): void {
    const { block, limit, offset } = this.position;
    if (limit !== undefined && offset + length > limit) this.refuse(value, "it is too long");
    if (block && offset + length > block.end) this.draft.resize(block, offset + length);
  }

  /** Makes the memory end `length` bytes from here. */
  endAfter(length: number, value?: unknown): void {
    const { block, limit, offset } = this.position;
    this.occupy(length, value);
    if (limit !== undefined) this.draft.bytes.fill(0, offset + length, limit);
    else if (block) this.draft.resize(block, offset + length);
  }

  value(kind: Kind, value: unknown): void {
    const parts = kind.parts?.(this.model);
    if (kind.write) kind.write(value, this);
    else if (kind.encode) this.#leaf(kind, value);
    else if (parts?.type === "pointer") writePointer(this, parts.target, parts.direction, value);
    else if (parts?.type === "choice") {
      const { scope } = this;
      const cases = indexCases(parts.cases, scope.field(selectorName(parts.selector)), this.model.constants);
      this.value(cases.get(scope.quantity(parts.selector)) ?? parts.otherwise, value);
    } else if (parts?.type === "fields" && parts.named) {
      this.struct({ fields: parts.fields, size: kind.size(this.model) }, value);
    } else if (parts?.type === "fields") this.#tuple(parts.fields, value);
    else this.refuse(value, "ptx can read this kind of value, but not write it");
  }

  #leaf(kind: Kind, value: unknown): void {
    const encoded = kind.encode?.(value, this.model) ?? evaluated(kind, value, this.model) ?? this.refuse(value);
    if (typeof encoded !== "bigint") {
      this.rest(encoded);
      return;
    }
    const size = kind.size(this.model);
    const bits = size * 8;
    const tooWide = `it does not fit in ${bits} bits`;
    if (encoded >= 1n << BigInt(bits) || encoded < -(1n << BigInt(bits - 1))) this.refuse(value, tooWide);
    this.occupy(size, value);
    this.draft.setInteger(this.offset, size, encoded);
    // In a register, the kernel may look at more bits than the argument's type has.
    if (!this.position.block && size < this.model.word) this.draft.setInteger(this.offset, this.model.word, encoded);
    const read = kind.read(this.scope, this.offset);
    const readBits = read instanceof Named || read instanceof FlagSet ? read.bits : read;
    const isInteger = typeof readBits === "number" || (typeof readBits === "bigint" && readBits !== read);
    if (isInteger && BigInt.asUintN(bits, BigInt(readBits) - encoded) !== 0n) this.refuse(value, "it is out of range");
    // A constant from elsewhere has a value too, but not that meaning.
    const isForeign = (word: unknown): boolean =>
      /^[A-Z]\w*$/.test(`${word}`) && ![this.current(kind)].flat().includes(word);
    if (kind.encode?.(value, this.model) === undefined && [value].flat().some(isForeign)) this.refuse(value);
  }

  #tuple(fields: readonly Field[], value: unknown): void {
    if (!Array.isArray(value) || value.length !== fields.length) this.refuse(value, `it has ${fields.length} items`);
    for (const [index, { kind, offset }] of fields.entries()) this.at(offset, index).value(kind, value[index]);
  }

  struct({ fields, size }: { readonly fields: readonly Field[]; readonly size: number }, value: unknown): void {
    const names = fields.map(({ name }) => name);
    if (!isRecord(value)) this.refuse(value, `it is an object with ${names.join(", ")}`);
    const { frame, block, offset, isOriginal } = this.position;
    const inner = this.with({ frame: { fields, start: offset, parent: frame } });
    const given = fields.filter(({ name }) => value[name] !== undefined);
    const isPartial = block?.isPrefix && block.start === offset;
    const ends = given.map((field) => field.offset + field.kind.size(this.model));
    // The program may have passed an older and shorter form of the structure.
    this.occupy(isPartial || isOriginal ? Math.max(0, ...ends) : size, value);

    // Fields can share bytes, so all are compared before any is written.
    const changed = given.filter((field) => !inner.at(field.offset).#keeps(field.kind, value[field.name]));
    const isDependent = ({ kind, offset: own }: Field): number => {
      const parts = kind.parts?.(this.model);
      const selector = parts?.type === "choice" ? selectorName(parts.selector) : undefined;
      return Number(fields.some((other) => other.name === selector && other.offset > own));
    };
    for (const { name, kind, offset: distance } of changed.sort((a, b) => isDependent(a) - isDependent(b))) {
      const place = inner.at(distance, name);
      if (!kind.isBeside || (kind.scalar && !this.draft.atExit)) place.value(kind, value[name]);
      else if (isOriginal) place.refuse(value[name], "it is only another reading of the field before it");
    }
    const unknown = Object.keys(value).find((key) => value[key] !== undefined && !names.includes(key));
    if (unknown === undefined) return;
    this.refuse(value, `it has no field "${unknown}"${suggestion(unknown, names) || `, only ${names.join(", ")}`}`);
  }

  /** Whether the program's own bytes here already stand for the value. */
  #keeps(kind: Kind, value: unknown): boolean {
    if (!this.position.isOriginal || kind.parts?.(this.model)?.type === "fields") return false;
    if (this.draft.atExit && !kind.isBeside && kind.parts?.(this.model)?.type === "pointer") return false;
    const current = this.current(kind);
    // A derived value needs the field before it, and is not worked out again here.
    if (!util().isDeepStrictEqual(current, value) && !(kind.isBeside && current === undefined)) return false;
    this.draft.given.fill(1, this.offset, this.offset + kind.size(this.model));
    return true;
  }

  element(kind: Kind, value: unknown): void {
    if (!this.#keeps(kind, value)) this.value(kind, value);
  }

  union(pick: (scope: Scope, offset: number) => Kind, value: unknown): void {
    writeUnion(this, pick, value);
  }

  list(element: Kind, value: unknown): void {
    writeList(this, element, value);
  }

  records(element: Kind, value: unknown, layout: Parameters<Writer["records"]>[2]): void {
    writeRecords(this, element, value, layout);
  }

  itemsOf(counted: unknown): unknown {
    if (Array.isArray(counted)) return counted;
    if (!isRecord(counted) || !("items" in counted)) this.refuse(counted, "it is an array, or has one as its items");
    if (counted.items !== null) return counted.items;
    if (this.position.block) this.position.block.isDropped = true;
    return undefined;
  }

  change(before: Kind, after: Kind, value: unknown): void {
    const [kind, key] = this.draft.atExit ? [after, "after"] : [before, "before"];
    const isChange = isRecord(value) && ("before" in value || "after" in value);
    this.draft.isExchanged = true;
    if (!isChange) writePointer(this, kind, "inout", value);
    else if ((value[key] ?? null) === null) this.refuse(value, `it needs a value for "${key}"`);
    // A bigint that is given alone is an address.
    else writePointer(this, kind, "inout", value[key], true);
  }

  bytes(value: unknown, room: number, terminated = false): void {
    const bytes = this.#bytesOf(value, terminated);
    if (bytes.length > room) this.refuse(value, `it has room for ${room - Number(terminated)} bytes`);
    this.occupy(room, value);
    this.draft.set(this.offset, Buffer.concat([bytes], room));
  }

  rest(value: unknown, terminated = false): void {
    const bytes = this.#bytesOf(value, terminated);
    this.endAfter(bytes.length, value);
    this.draft.set(this.offset, bytes);
  }

  #bytesOf(value: unknown, terminated: boolean): Uint8Array {
    const bytes = typeof value === "string" ? Buffer.from(value) : value;
    if (!util().types.isUint8Array(bytes)) this.refuse(value, "it is a string or bytes");
    if (terminated && (bytes as Uint8Array).includes(0)) this.refuse(value, "it must have no NUL");
    return terminated ? Buffer.concat([bytes as Uint8Array, Buffer.of(0)]) : (bytes as Uint8Array);
  }
}
