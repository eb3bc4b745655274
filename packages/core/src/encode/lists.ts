import type { Kind } from "../decode/kind.js";
import { Presenter } from "../decode/presenter.js";
import type { Writer } from "../decode/writer.js";
import type { Place } from "./place.js";

const ADVICE = "await call.whole() first, or raise stringLimit";

const keyOf = (value: unknown): string =>
  JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}n` : item)) ?? "";

/** The program's elements whose public values do not hold all of them, by those values. Each has its bytes. */
function inexactElements(place: Place, element: Kind, count: number): Map<string, Buffer[]> {
  const stride = element.size(place.model);
  const found = new Map<string, Buffer[]>();
  for (let index = 0; index < count; index++) {
    const [presenter, own] = [new Presenter(false), place.at(index * stride)];
    const value = own.current(element, presenter);
    const isMangled = presenter.strings.some(([, text]) => String(text).includes("\ufffd"));
    if (presenter.truncated.length === 0 && !presenter.hasNumbers && !isMangled) continue;
    const key = keyOf(value);
    if (!found.has(key)) found.set(key, []);
    found.get(key)?.push(Buffer.from(place.draft.bytes.subarray(own.offset, own.offset + stride)));
  }
  return found;
}

/** An item that was cut stays whole wherever it moves to. */
export function writeList(place: Place, element: Kind, value: unknown): void {
  if (!Array.isArray(value)) place.refuse(value, "it is an array");
  const { draft, position } = place;
  const stride = element.size(place.model);
  const had = position.isOriginal ? Math.floor((place.scope.end - place.offset) / stride) : 0;
  const inexact = draft.atExit ? new Map<string, Buffer[]>() : inexactElements(place, element, had);
  const isCut = had > 0 && position.block?.original?.truncated && !draft.atExit;
  const keys = inexact.size > 0 || isCut ? value.map(keyOf) : [];
  if (isCut && keys.includes(keyOf(place.at((had - 1) * stride).current(element)))) {
    place.refuse(value, `it was cut after ${had} items, and the rest would be lost; ${ADVICE}`);
  }
  const uses = new Map<string, number>();
  for (const key of keys) uses.set(key, (uses.get(key) ?? 0) + 1);
  for (const [key, { length }] of inexact) {
    if (length > 1 && (uses.get(key) ?? length) !== length) {
      place.refuse(value, `several of its items were cut to the same text; ${ADVICE}`);
    }
  }

  place.endAfter(value.length * stride, value);
  for (const sources of inexact.values()) sources.reverse();
  for (let index = 0; index < value.length; index++) {
    const sources = inexact.get(keys[index] ?? "");
    const source = sources && (sources.length > 1 ? sources.pop() : sources[0]);
    const own = place
      .at(index * stride, index)
      .within(stride)
      .with({ isOriginal: source !== undefined || index < had });
    if (source) draft.set(own.offset, source);
    own.element(element, value[index]);
  }
}

export function writeRecords(
  place: Place,
  element: Kind,
  value: unknown,
  layout: Parameters<Writer["records"]>[2],
): void {
  if (!Array.isArray(value)) place.refuse(value, "it is an array");
  const parts = element.parts?.(place.model);
  const field = parts?.type === "fields" ? parts.fields.find(({ name }) => name === layout.length) : undefined;
  const { block } = place.position;
  if (!field || !block) throw new Error(`a record has no field ${layout.length}`);
  place.endAfter(0);
  for (const [index, item] of value.entries()) {
    const own = place.at(block.end - place.offset, index).with({ isOriginal: false });
    own.value(element, item);
    const length = block.end - own.offset;
    const padded = Math.ceil(length / layout.align) * layout.align;
    own.at(field.offset, field.name).value(field.kind, layout.padded ? padded : length);
    own.occupy(padded);
  }
}
