// Kinds that depend on something else: the ABI, a neighbour, or their own bytes.

import { alignmentOf, type Field, type Kind, type Quantity, type ValueOf } from "../../decode/kind.js";
import type { Model } from "../../decode/model.js";
import type { Scope } from "../../decode/scope.js";
import { Chosen } from "../../decode/values.js";
import { findConstant, type OwnConstants } from "../../uapi/constants.js";
import { skipped } from "./integers.js";

/** One object type with the properties of all members of a union, each of them optional. */
export type Merged<Union> = {
  [Key in Union extends unknown ? keyof Union : never]?: Union extends unknown
    ? Key extends keyof Union
      ? Union[Key]
      : never
    : never;
};

function chosen<Value>(kind: Kind<Value>, scope: Scope, offset: number): Chosen<Value> {
  const value = kind.read(scope, offset);
  return (value === undefined ? undefined : new Chosen(kind, value)) as Chosen<Value>;
}

const showChosen: Kind<Chosen<unknown>>["show"] = ({ kind, value }, style) => kind.show(value, style);

/** One kind for each model. They have values of the same type, and the first shows them all. */
export function byModel<Value>(
  first: Pick<Kind<Value>, "show" | "extent">,
  pick: (model: Model) => Kind<Value>,
): Kind<Value> {
  return {
    ...first,
    size: (model) => pick(model).size(model),
    align: (model) => alignmentOf(pick(model), model),
    extent: first.extent && ((model) => pick(model).extent?.(model) ?? {}),
    parts: (model) => pick(model).parts?.(model),
    write: (value, writer) => writer.value(pick(writer.model), value),
    read: (scope, offset) => pick(scope.model).read(scope, offset),
  };
}

/** For what differs between 64-bit and 32-bit programs by more than the size of a word. */
export function byWord<Value>(wide: Kind<Value>, narrow: Kind<Value>): Kind<Value> {
  return byModel(wide, (model) => (model.word === 8 ? wide : narrow));
}

/**
 * The values that a key of `cases` stands for: numbers, or constants of the selector's own kind or of the kernel. Those
 * that the architecture lacks are left out.
 */
export function caseValues(key: string, selector: Field | undefined, own?: OwnConstants): bigint[] {
  const names = selector?.kind.names?.in(own);
  const words = key.trim().split(/\s+/);
  const values = words.flatMap((word) => names?.find(word) ?? findConstant(word, own).value ?? []);
  return values.map((value) => BigInt.asUintN(32, value));
}

export function indexCases<Case>(
  cases: Readonly<Record<string, Case>>,
  selector: Field | undefined,
  own?: OwnConstants,
): Map<number, Case> {
  const index = new Map<number, Case>();
  for (const [key, item] of Object.entries(cases)) {
    for (const value of caseValues(key, selector, own)) index.set(Number(value), item);
  }
  return index;
}

export function selectorName(selector: Quantity): string {
  return typeof selector === "object" ? selector.of : String(selector);
}

/** The kind that `selector` picks. Each key of `cases` lists constants. It is as large as the largest. */
export function choice<Cases extends Record<string, Kind>, Otherwise extends Kind>(
  selector: Quantity,
  cases: Cases,
  otherwise: Otherwise,
): Kind<Chosen<ValueOf<Cases[keyof Cases] | Otherwise>>> {
  const all = [...Object.values(cases), otherwise];
  const indexes: Map<number, Kind>[] = [];
  return {
    size: (model) => Math.max(...all.map((kind) => kind.size(model))),
    align: (model) => Math.max(...all.map((kind) => alignmentOf(kind, model))),
    parts: () => ({ type: "choice", selector, cases, otherwise }),
    read(scope, offset) {
      const { index, constants } = scope.model;
      indexes[index] ??= indexCases<Kind>(cases, scope.field(selectorName(selector)), constants);
      return chosen(indexes[index].get(scope.quantity(selector)) ?? otherwise, scope, offset) as Chosen<never>;
    },
    show: showChosen,
  };
}

/** Has a value only if the neighbour `name` has one of the bits in `mask`, as `open`'s mode does. */
export function ifFlag<Value>(name: string, mask: number | string, kind: Kind<Value>): Kind<Value | undefined> {
  const selector = { of: name, mask };
  return {
    ...kind,
    parts: () => ({ type: "choice", selector, cases: { 0: skipped(kind) }, otherwise: kind }),
    read: (scope, offset) => (scope.quantity(selector) === 0 ? undefined : kind.read(scope, offset)),
  } as Kind<Value | undefined>;
}

/**
 * Takes its size or extent from `frame`, and is read as the kind that `pick` finds in the bytes, as a socket address
 * is by its family. Pointers in those kinds are not followed.
 */
export function union<Member extends Kind>(
  frame: Pick<Kind, "size" | "align" | "extent" | "room">,
  pick: (scope: Scope, offset: number) => Member,
): Kind<Chosen<Merged<ValueOf<Member>>>> {
  return {
    size: frame.size,
    align: frame.align,
    extent: frame.extent,
    room: frame.room,
    parse: (term, parser) => parser.union(pick, term),
    write(value, writer) {
      // Up to two bytes are only the least, for a union that takes all the bytes that are left.
      const size = frame.size(writer.model);
      (size > 2 ? writer.within(size) : writer).union(pick, value);
    },
    read: (scope, offset) => chosen(pick(scope, offset), scope, offset) as Chosen<never>,
    show: showChosen,
  };
}
