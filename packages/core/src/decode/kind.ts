import type { Names } from "../uapi/names.js";
import type { Model } from "./model.js";
import type { Parser, Term } from "./parser.js";
import type { Scope } from "./scope.js";
import type { Style } from "./style.js";
import type { Writer } from "./writer.js";

/**
 * What an argument or a field is: its size, how to decode it, and how the decoded value reads as text.
 * Registers are laid out like memory, so one kind serves for both.
 */
export interface Kind<Value = unknown> {
  size(model: Model): number;
  /** Default: its size, up to a word. */
  align?(model: Model): number;
  /** `previous` is the value of the field or argument before this one. */
  read(scope: Scope, offset: number, previous?: unknown): Value;
  show(value: Value, style: Style): string;
  /**
   * Gets the value back from a log's text. Without it, `parts` are followed, and a number or a string is given to `read`
   * as bytes; so only a kind that wraps others needs it.
   */
  parse?(term: Term, parser: Parser): unknown;
  /** Shown as `[1]` when it is pointed to. */
  readonly scalar?: boolean;
  /** A second reading of the field or argument before it. It takes no room, and is left out of the text. */
  readonly isBeside?: boolean;
  /** The name of a field in the text, where the field beside it has taken that name. */
  readonly textName?: string;
  /** The constants that it is written with. */
  readonly names?: Names;
  /** For a pointer's target that has no fixed size: how much to copy. It is then read up to `scope.end`, if that is at least `size` away. */
  extent?(model: Model): Extent;
  /** What the capture plan has to follow. */
  parts?(model: Model): Parts | undefined;
  /** The integer, or all of the memory, that stands for a public value; undefined if that is of the wrong type. */
  encode?(value: unknown, model?: Model): bigint | Uint8Array | undefined;
  /** Puts a public value in memory, for a kind that `encode` and `parts` do not describe. */
  write?(value: unknown, writer: Writer): void;
  /** The size of its C type, where that has more bytes than are read. */
  readonly room?: number;
}

export type Fields = Readonly<Record<string, Kind>>;
export type ValueOf<K> = K extends { read(scope: Scope, offset: number): infer Value } ? Value : never;
/** Fields whose names start with `_` are padding, and are left out. */
export type ValuesOf<F> = { -readonly [Name in keyof F as Name extends `_${string}` ? never : Name]: ValueOf<F[Name]> };

/**
 * A number that the engine can work out: a constant, `"result"`, the name of a neighbouring field or of an argument,
 * or `"*name"` for the integer that an argument pointed to at entry.
 */
export type Quantity = number | string | Formula;

/** `((of & mask) + add) >> shift`. */
export interface Formula {
  readonly of: string;
  /** A number, or names of constants. */
  readonly mask?: number | string;
  readonly add?: number;
  readonly shift?: number;
  /** For `"*name"`: take what it points to at exit. */
  readonly atExit?: boolean;
  /** For `"*name"`: where the integer is. Default: 4 bytes at offset 0. */
  readonly offset?: number;
  readonly size?: number;
}

/** A quantity, or the least of several. */
export type Count = Quantity | readonly Quantity[];

/** See `Step` in plan.proto. */
export interface Extent {
  readonly shape?: "array" | "string" | "pointer_list" | "dirents";
  readonly count?: Count;
  /** Default: a byte. */
  readonly element?: Kind;
  /** For directory entries: where a record's length is. */
  readonly lengthOffset?: number;
  readonly limit?: "string" | "data" | "array" | "path" | "verbose" | "environment";
  readonly max?: number;
  readonly budget?: Quantity;
  readonly controlMessages?: boolean;
  readonly descriptorBits?: boolean;
  readonly netlink?: boolean;
  readonly socketAddress?: boolean;
  /** The bytes describe what a descriptor refers to. `Scope.count` says which of the `targets` that is, from 1. */
  readonly described?: { readonly descriptor: Quantity; readonly targets: readonly string[] };
  /** The bytes are a leading part of this structure. */
  readonly prefixOf?: Kind;
}

/** When a pointer's target is copied. "inherit" is with the structure that holds the pointer. */
export type Direction = "in" | "out" | "out-always" | "inout" | "inout-always" | "inherit";

export interface Field {
  readonly name: string;
  readonly kind: Kind;
  readonly offset: number;
}

export type Parts =
  | { readonly type: "descriptor" }
  | { readonly type: "pointer"; readonly direction: Direction; readonly target: Kind }
  | { readonly type: "stack"; readonly distance: number; readonly target: Kind }
  /** `named` is whether the fields can refer to each other. */
  | { readonly type: "fields"; readonly fields: readonly Field[]; readonly named: boolean }
  | {
      readonly type: "choice";
      readonly selector: Quantity;
      readonly cases: Readonly<Record<string, Kind>>;
      readonly otherwise: Kind;
    };

export function alignmentOf(kind: Kind, model: Model): number {
  return kind.align?.(model) ?? Math.max(1, Math.min(kind.size(model), model.word));
}

/** The same kind with other text. */
export function shownAs<Value>(kind: Kind<Value>, show: (value: Value, style: Style) => string): Kind<Value> {
  return { ...kind, show };
}

/** The same bytes with another meaning. `revert` undoes `convert` for a public value, if they differ in public. */
export function converted<From, To>(
  kind: Kind<From>,
  convert: (value: From, scope: Scope) => To,
  show: (value: To, style: Style) => string,
  revert: (value: never) => unknown = (value) => value,
): Kind<To> {
  const write: Kind["write"] = (value, writer) => writer.value(kind, revert(value as never));
  const parse: Kind["parse"] = (kind.parse ?? kind.parts) && ((term, parser) => parser.converted(kind, convert, term));
  return {
    ...kind,
    encode: undefined,
    write,
    read: (scope, offset) => convert(kind.read(scope, offset), scope),
    show,
    parse,
  };
}

/** Another form of the field before it, such as the address of a structure that an earlier release did not decode. */
export function beside<Value>(kind: Kind<Value>): Kind<Value> {
  return { ...kind, isBeside: true, parts: undefined, write: (value, writer) => writer.value(kind, value) };
}

/** The same, worked out from the value of the field before it. */
export function derived<Value>(derive: (previous: unknown) => Value): Kind<Value> {
  return { isBeside: true, size: () => 0, read: (_scope, _offset, previous) => derive(previous), show: () => "" };
}
