import { alignmentOf, type Count, type Field, type Fields, type Kind, type ValuesOf } from "../../decode/kind.js";
import type { Model } from "../../decode/model.js";
import type { Style } from "../../decode/style.js";

export interface Layout {
  readonly fields: readonly Field[];
  readonly size: number;
  readonly align: number;
}

export interface Struct<F extends Fields> extends Kind<ValuesOf<F>> {
  readonly fields: F;
  layout(model: Model): Layout;
}

export interface StructOptions<F extends Fields> {
  /** `"header type"`, such as `"asm/stat.h struct stat"`. A test compares the layout with it. */
  readonly c?: string;
  /** Limits that comparison to the ABIs whose words have this many bytes. */
  readonly word?: 4 | 8;
  /** Limits it to one ABI, for a structure in that architecture's folder. */
  readonly abi?: string;
  readonly packed?: boolean | ((model: Model) => boolean);
  /** The fields that are shown, in order. Default: all, as declared. */
  readonly order?: readonly (keyof F & string)[];
  /** Unless verbose, only these are shown, and then `...`. */
  brief?(value: ValuesOf<F>): readonly (keyof F & string)[];
  show?(value: ValuesOf<F>, style: Style): string;
}

/** Every structure made so far that names its C type. */
export const declaredStructs: { c: string; word?: number; abi?: string; layout(model: Model): Layout }[] = [];

function layOut(declared: Fields, model: Model, packed: boolean): Layout {
  const roundUp = (offset: number, to: number): number => Math.ceil(offset / to) * to;
  const fields: Field[] = [];
  let end = 0;
  let align = 1;
  for (const [name, kind] of Object.entries(declared)) {
    if (kind.isBeside) {
      fields.push({ name, kind, offset: fields.at(-1)?.offset ?? 0 });
      continue;
    }
    const own = packed ? 1 : alignmentOf(kind, model);
    const offset = roundUp(end, own);
    if (!name.startsWith("_")) fields.push({ name, kind, offset });
    end = offset + kind.size(model);
    align = Math.max(align, own);
  }
  return { fields, size: roundUp(end, align), align };
}

/** `a=1, b=2` for those of `names` that have a value. */
export function showFields(fields: Fields, value: object, names: readonly string[], style: Style): string {
  let text = "";
  for (const name of names) {
    const item = (value as Record<string, unknown>)[name];
    if (item !== undefined && !fields[name]?.isBeside)
      text += `${text ? ", " : ""}${fields[name]?.textName ?? name}=${fields[name]?.show(item, style)}`;
  }
  return text;
}

/** A C structure, laid out for each ABI by C's rules. Fields whose names start with `_` are padding. */
export function struct<F extends Fields>(fields: F, options: NoInfer<StructOptions<F>> = {}): Struct<F> {
  const layouts: Layout[] = [];
  const isPacked = (model: Model): boolean =>
    typeof options.packed === "function" ? options.packed(model) : Boolean(options.packed);
  const layout = (model: Model): Layout => (layouts[model.index] ??= layOut(fields, model, isPacked(model)));
  const order = options.order ?? Object.keys(fields);
  if (options.c) declaredStructs.push({ c: options.c, word: options.word, abi: options.abi, layout });
  return {
    fields,
    layout,
    size: (model) => layout(model).size,
    align: (model) => layout(model).align,
    parts: (model) => ({ type: "fields", named: true, fields: layout(model).fields }),
    parse: (term, parser) => parser.struct(layout, order, term),
    read(outer, start) {
      const own = layout(outer.model);
      const scope = outer.within(own.fields, start);
      const isWhole = start + own.size <= scope.end;
      const value: Record<string, unknown> = {};
      let item: unknown;
      for (const { name, kind, offset } of own.fields) {
        // A structure inside this one is read as far as it goes.
        if (!isWhole && start + offset + ("layout" in kind ? 1 : kind.size(scope.model)) > scope.end) break;
        item = kind.read(scope, start + offset, item);
        if (item !== undefined) value[name] = item;
      }
      return value as ValuesOf<F>;
    },
    show(value, style) {
      if (options.show) return options.show(value, style);
      if (options.brief && !style.verbose) return `{${showFields(fields, value, options.brief(value), style)}, ...}`;
      return `{${showFields(fields, value, order, style)}}`;
    },
  };
}

/** A target that is a structure whose size the caller gives, at least `least`. Fields beyond that size are left out. */
export function sized<Value>(kind: Kind<Value>, count: Count, least = 0): Kind<Partial<Value>> {
  return {
    size: () => least,
    extent: (model) => ({ count: [count, kind.size(model)].flat(), max: kind.size(model), prefixOf: kind }),
    read: kind.read,
    show: kind.show as Kind<Partial<Value>>["show"],
  };
}
