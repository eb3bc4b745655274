// What messages and attributes have in common: each is a header that starts with a length, and then a payload.
import { Data, type Kind, List, type Scope, type Style, showList, shownAs } from "../dsl.js";
import { remainingBytes } from "../structures/variants.js";

export const hexBytes: Kind<Data> = shownAs(remainingBytes, (bytes, style) =>
  style.quote(bytes, style.stringLimit, true),
);

export const aligned = (length: number): number => Math.ceil(length / 4) * 4;

/** The bytes after the last record, when they are too few for a header. */
export interface Fragment {
  readonly data: Data;
}

export interface RecordFormat<Item> {
  readonly headerBytes: number;
  length(scope: Scope, offset: number): number;
  /** `scope` ends where the record does. */
  read(scope: Scope, offset: number, earlier: readonly (Item | Fragment)[]): Item;
}

export function readRecords<Item>(format: RecordFormat<Item>, scope: Scope, start: number): List<Item | Fragment> {
  const { headerBytes } = format;
  const items: (Item | Fragment)[] = [];
  for (let offset = start; offset < scope.end; ) {
    if (offset + headerBytes > scope.end) {
      items.push({ data: new Data(scope.bytes, offset, scope.end, false) });
      break;
    }
    const length = format.length(scope, offset);
    items.push(format.read(scope.within([], offset, offset + Math.max(length, headerBytes)), offset, items));
    if (length < headerBytes) break;
    offset += aligned(length);
  }
  return new List(items, false);
}

/** A lone record has no brackets of its own. */
export function showRecords<Item>(element: Pick<Kind<Item>, "show">, list: List<Item>, style: Style): string {
  const [first] = list.items;
  return first && list.items.length === 1 && !list.truncated
    ? element.show(first, style)
    : showList(element, list, style);
}

/** `[header, payload]`, or the header alone. */
export function showRecord(header: string, ...payload: readonly (string | undefined)[]): string {
  const parts = payload.filter(Boolean);
  return parts.length > 0 ? `[${header}, ${parts.join(", ")}]` : header;
}
