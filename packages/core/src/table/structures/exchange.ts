import {
  type Change,
  type Fields,
  inout,
  input,
  type Kind,
  output,
  type Struct,
  type Style,
  showFields,
  Unread,
  type ValuesOf,
} from "../dsl.js";

/** What an argument held at entry and at exit, where the two are read differently. */
export interface Exchange<Before, After> {
  before: Before;
  after: After | null;
}

/** Like `inout`, but with a kind for each direction: a buffer is not worth copying before it is filled. */
export function exchange<Before, After>(
  request: Kind<Before>,
  reply: Kind<After>,
  show: (value: Exchange<Before, After>, style: Style) => string,
): Kind<Exchange<Before, After> | Unread> {
  const [atEntry, atExit] = [input(request), output(reply)];
  const fields = [atEntry, atExit].map((kind) => ({ name: "", kind, offset: 0 }));
  return {
    size: atEntry.size,
    parts: () => ({ type: "fields", named: false, fields }),
    parse: (term, parser) => parser.change(request, reply, term, true),
    write: (value, writer) => writer.change(request, reply, value),
    read(scope, offset) {
      const before = atEntry.read(scope, offset);
      if (before instanceof Unread) return before;
      const after = atExit.read(scope, offset);
      return { before, after: after instanceof Unread ? null : after };
    },
    show: (value, style) => (value instanceof Unread ? value.toString() : show(value, style)),
  };
}

/** `1 => 2`, or `1` if it did not change. */
export function showChange(before: string | number, after: string | number | undefined): string {
  return after === undefined || after === before ? `${before}` : `${before} => ${after}`;
}

/** A structure of which the kernel writes `answers`. They are shown last, and only if the call succeeds. */
export function answered<F extends Fields>(
  kind: Struct<F>,
  answers: readonly (keyof F & string)[],
): Kind<Change<ValuesOf<F>> | Unread> {
  const given = Object.keys(kind.fields).filter((name) => !answers.includes(name));
  return inout(kind, {
    show: ({ before, after }, style) =>
      `{${showFields(kind.fields, before, given, style)}${after ? `, ${showFields(kind.fields, after, answers, style)}` : ""}}`,
  });
}
