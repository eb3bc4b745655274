// For memory that has one of several meanings, such as a socket option's value.
import {
  address,
  array,
  converted,
  Data,
  type Fields,
  indexCases,
  type Kind,
  type List,
  type Scope,
  type Struct,
  showFields,
  shownAs,
  Unread,
  unread,
  type ValuesOf,
} from "../dsl.js";

/** An object with one property, so that each member of a union has a name, and so each name has one type. */
export function labelled<Label extends string, Value>(label: Label, kind: Kind<Value>): Kind<Record<Label, Value>> {
  return {
    size: kind.size,
    read: (scope, offset) => ({ [label]: kind.read(scope, offset) }) as Record<Label, Value>,
    parse(term, parser) {
      const value = parser.value(kind, term);
      return value === undefined ? undefined : { [label]: value };
    },
    write: (value, writer) => writer.struct({ fields: [{ name: label, kind, offset: 0 }], size: 0 }, value),
    show: (value, style) => (kind.scalar ? `[${kind.show(value[label], style)}]` : kind.show(value[label], style)),
  };
}

/** All the bytes that are left. */
export const remainingBytes: Kind<Data> = {
  size: () => 0,
  read: (scope, offset) => new Data(scope.bytes, offset, Math.max(offset, scope.end), scope.truncated),
  write: (value, writer) => writer.rest(value),
  show: (value, style) => style.quote(value, style.stringLimit),
};

/** As many elements as the bytes that are left hold. */
export function remainingItems<Value>(element: Kind<Value>): Kind<List<Value>> {
  return { ...array(element, 0), size: element.size, extent: undefined };
}

/** A target that stands for its pointer unless `isMeaningful`, which is given the number of bytes that were copied. */
export function provided<Value>(
  target: Kind<Value>,
  isMeaningful: (length: number, scope: Scope) => boolean,
): Kind<Value | Unread> {
  return {
    ...target,
    parse: (term, parser) => parser.value(target, term),
    read: (scope, offset) => (isMeaningful(scope.end - offset, scope) ? target.read(scope, offset) : unread(scope)),
  } as Kind<Value | Unread>;
}

/** A pointer that the call ignores, in the place of one that it would follow. */
export const ignoredPointer: Kind<Unread> = converted(
  address,
  ({ low, high }) => new Unread(low, high),
  String,
  (value) => value ?? 0n,
);

/** Finds a case by a number. Each key of `cases` lists constants, as in `choice`. */
export function lookupIn<Cases extends Record<string, unknown>>(
  cases: Cases,
): (key: number) => Cases[keyof Cases] | undefined {
  let index: Map<number, unknown> | undefined;
  return (key) => {
    index ??= indexCases<unknown>(cases, undefined);
    return index.get(key) as Cases[keyof Cases] | undefined;
  };
}

/** The same structure, of which only some fields are shown. */
export function showing<F extends Fields>(kind: Struct<F>, names: readonly (keyof F & string)[]): Kind<ValuesOf<F>> {
  return shownAs(kind, (value, style) => `{${showFields(kind.fields, value, names, style)}}`);
}
