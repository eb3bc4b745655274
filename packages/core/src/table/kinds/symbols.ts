// Integers that are written with names: enumerations and flags.

import type { Kind } from "../../decode/kind.js";
import type { Model } from "../../decode/model.js";
import { Scope } from "../../decode/scope.js";
import { FlagSet, Named } from "../../decode/values.js";
import type { OwnConstants } from "../../uapi/constants.js";
import { type Entry, Names } from "../../uapi/names.js";
import { encodeInteger, hexText, showConstant, uint } from "./integers.js";

type Integer = Kind<number> | Kind<bigint>;

/** Programs use few distinct values, but junk must not grow a cache without end. */
const MOST_CACHED = 512;

/** Decodes each distinct value once. `describe` gets it as an unsigned integer of `width` bits. */
export function symbolic<Value extends { readonly bits: bigint; readonly text: string }>(
  base: Integer,
  describe: (bits: bigint, width: number, constants: OwnConstants) => Value,
): Kind<Value> {
  const caches: Map<number | bigint, Value>[] = [];
  return {
    size: base.size,
    scalar: true,
    encode: encodeInteger,
    show: (value, style) => showConstant(value, style),
    read(scope, offset) {
      const key = base.read(scope, offset);
      const { model } = scope;
      const cache = caches[model.index] ?? new Map<number | bigint, Value>();
      let value = cache.get(key);
      if (value === undefined) {
        const width = base.size(model) * 8;
        value = describe(BigInt.asUintN(width, BigInt(key)), width, model.constants);
        if (cache.size < MOST_CACHED) caches[model.index] = cache.set(key, value);
      }
      return value;
    },
  };
}

function nameOf(entries: readonly Entry[], bits: bigint, width: number): string | undefined {
  return entries.find((entry) => BigInt.asUintN(width, entry[1]) === bits)?.[0];
}

export interface EnumerationOptions {
  /** Default: 32 bits. */
  readonly base?: Integer;
  /** Writes a value that has no name. Default: in hexadecimal. */
  readonly otherwise?: "decimal" | ((bits: bigint) => string);
}

/** One of the constants in `words` (see `Names`). An unknown value is remarked on as `unknown`, such as `"SEEK_???"`. */
export function enumeration(words: string, unknown?: string, options: EnumerationOptions = {}): Kind<Named> {
  const names = new Names(words);
  const { base = uint, otherwise = hexText } = options;
  const kind = symbolic(base, (bits, width, constants) => {
    const name = nameOf(names.in(constants).entries, bits, width);
    if (name !== undefined) return new Named(bits, name);
    const written = otherwise === "decimal" ? `${BigInt.asIntN(width, bits)}` : otherwise(bits);
    return new Named(bits, written, unknown ? `${written} /* ${unknown} */` : written);
  });
  const show: Kind<Named>["show"] =
    otherwise === "decimal" ? (value, style) => showConstant(value, style, String) : kind.show;
  return { ...kind, show, names, encode: (value, model) => encodeName(names.in(model?.constants), value) };
}

/** Several bits that hold one value. */
export interface BitField {
  readonly mask: number | bigint;
  /** Constants for its values, as they stand in the whole integer. */
  readonly names?: string;
  /** Writes a value that has no name; undefined leaves it out. Default: it counts as unknown bits. */
  readonly otherwise?: (bits: bigint) => string | undefined;
  /** Remarks on a value that has no name, such as `"MAP_???"`. The text then has that value in its own place. */
  readonly unknown?: string;
  /** Show it after the flags, not before. */
  readonly last?: boolean;
}

export interface FlagOptions {
  /** Default: 32 bits. */
  readonly base?: Integer;
  readonly fields?: readonly BitField[];
  /** Remark on unknown bits when there is no flag beside them, even if a field has a name. */
  readonly remarksAfterFields?: boolean;
}

/**
 * Any of the constants in `words`, shown in that order; so one that covers others goes before them. A constant that
 * is zero names the empty set. A value with no known bit is remarked on as `unknown`, such as `"O_???"`.
 */
export function flags(words: string, unknown?: string, options: FlagOptions = {}): Kind<FlagSet> {
  const own = new Names(words);
  const fields = (options.fields ?? []).map((field) => ({ ...field, group: new Names(field.names ?? "") }));
  const names = fields.length ? new Names([words, ...fields.map((field) => field.names ?? "")].join(" ")) : own;
  names.areFlags = true;
  own.areFlags = true;

  const kind = symbolic(options.base ?? uint, (bits, width, constants) => {
    const found: string[] = [];
    const last: string[] = [];
    const remarked: string[] = [];
    let rest = bits;
    let remarkedBits = 0n;
    for (const field of fields) {
      const part = bits & BigInt(field.mask);
      const name = nameOf(field.group.in(constants).entries, part, width) ?? field.otherwise?.(part);
      if (name === undefined && field.unknown) {
        remarked.push(`${hexText(part)} /* ${field.unknown} */`);
        remarkedBits |= part;
      }
      if (name === undefined) continue;
      (field.last ? last : found).push(name);
      rest &= ~part;
    }
    const fieldCount = found.length;
    for (const [name, value] of own.in(constants).entries) {
      const flag = BigInt.asUintN(width, value);
      if (value === 0n ? bits !== 0n : flag === 0n || (rest & flag) !== flag) continue;
      found.push(name);
      rest &= ~flag;
    }
    const isBare = options.remarksAfterFields ? found.length === fieldCount : found.length + remarked.length === 0;
    const others = rest & ~remarkedBits;
    const unnamed = others === 0n ? [] : [hexText(others) + (unknown && isBare ? ` /* ${unknown} */` : "")];
    const text = [...remarked, ...found, ...unnamed, ...last].join("|");
    return new FlagSet(bits, [...found, ...last, ...(rest === 0n ? [] : [hexText(rest)])], text || "0");
  });
  return { ...kind, names, encode: (value, model) => encodeFlags(names.in(model?.constants), value) };
}

function encodeName(names: Names, value: unknown): bigint | undefined {
  if (typeof value !== "string") return encodeInteger(value);
  return /^(0x[\da-f]+|0[0-7]+|-?(0|[1-9]\d*))$/.test(value)
    ? BigInt(value.replace(/^0(?=\d)/, "0o"))
    : names.find(value);
}

function encodeFlags(names: Names, value: unknown): bigint | undefined {
  if (!Array.isArray(value)) return encodeName(names, value);
  let bits = 0n;
  for (const item of value) {
    const flag = encodeName(names, item);
    if (flag === undefined) return undefined;
    bits |= flag;
  }
  return bits;
}

/** An integer needs no layouts. This model has only the constants that all architectures share. */
const INTEGERS = { index: 0, word: 8, time: 8, constants: "" } as Model;

/** How an enumeration or flags would show a number that is not in memory, such as a result. */
export function textOf(kind: Kind<{ readonly text: string }>, bits: number | bigint, model = INTEGERS): string {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(typeof bits === "bigint" ? bits : BigInt(bits >>> 0));
  return kind.read(Scope.ofBytes(bytes, model), 0).text;
}
