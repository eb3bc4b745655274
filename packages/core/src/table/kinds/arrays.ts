import { alignmentOf, type Count, type Extent, type Kind } from "../../decode/kind.js";
import type { Scope } from "../../decode/scope.js";
import type { Style } from "../../decode/style.js";
import { Counted, List } from "../../decode/values.js";
import type { Writer } from "../../decode/writer.js";
import { fd, int, ulong } from "./integers.js";

function readElements<Value>(element: Kind<Value>, scope: Scope, start: number, end: number): Value[] {
  const stride = element.size(scope.model);
  const items: Value[] = [];
  for (let offset = start; offset + stride <= end; offset += stride) items.push(element.read(scope, offset));
  return items;
}

/** `[a, b, ...]`, cut at `limit`. */
export function showList<Value>(
  element: Pick<Kind<Value>, "show">,
  list: List<Value>,
  style: Style,
  limit = style.arrayLimit,
): string {
  const shown = list.items.length > limit ? list.items.slice(0, limit) : list.items;
  const parts = shown.map((item) => element.show(item, style));
  if (list.truncated || shown !== list.items) parts.push("...");
  return `[${parts.join(", ")}]`;
}

/** A target of `count` elements, cut at the array limit. `budget` bounds the `data` that the elements point to. */
export function array<Value>(
  element: Kind<Value>,
  count: Count,
  options: Pick<Extent, "max" | "budget" | "limit"> = {},
): Kind<List<Value>> {
  const extent: Extent = { element, count, limit: "array", ...options };
  return {
    size: () => 0,
    extent: () => extent,
    parse: (term, parser) => parser.list(element, term),
    write: (value, writer) => writer.list(element, value),
    read: (scope, offset) => new List(readElements(element, scope, offset, scope.end), scope.truncated),
    show: (list, style) => showList(element, list, style, extent.limit ? style.arrayLimit : Number.POSITIVE_INFINITY),
  };
}

/** `type field[length]`. */
export function tuple<Value>(element: Kind<Value>, length: number): Kind<Value[]> {
  return {
    size: (model) => element.size(model) * length,
    align: (model) => alignmentOf(element, model),
    parts: (model) => ({
      type: "fields",
      named: false,
      fields: Array.from({ length }, (_, index) => ({ name: "", kind: element, offset: index * element.size(model) })),
    }),
    read: (scope, offset) => readElements(element, scope, offset, offset + element.size(scope.model) * length),
    show: (items, style) => `[${items.map((item) => element.show(item, style)).join(", ")}]`,
  };
}

/** A target of pointers up to a NULL, such as `argv`. */
export function pointerList<Value>(element: Kind<Value>): Kind<List<Value>> {
  return { ...array(element, 0), extent: () => ({ shape: "pointer_list", element, limit: "array" }) };
}

/** `0x7ffd /* 3 vars *\/` unless the items were kept and are wanted. */
export function showCounted<Value>(
  element: Pick<Kind<Value>, "show">,
  value: Counted<Value>,
  style: Style,
  noun: string,
): string {
  if (value.list && style.verbose) return showList(element, value.list, style, Number.POSITIVE_INFINITY);
  return `${value.address} /* ${value.count} ${noun} */`;
}

/** A target of pointers up to a NULL that are only counted, unless the environment is asked for. */
export function environmentList<Value>(element: Kind<Value>): Kind<Counted<Value>> {
  return {
    size: () => 0,
    extent: () => ({ shape: "pointer_list", element, limit: "environment" }),
    parse: (term, parser) => parser.counted(element, term),
    write(value, writer) {
      const items = writer.itemsOf(value);
      if (items !== undefined) writer.list(element, items);
    },
    read(scope, offset) {
      const items = readElements(element, scope, offset, scope.end);
      const kept = items.length > 0 || scope.count === 0;
      return new Counted(scope.origin, scope.count, kept ? new List(items, items.length < scope.count) : undefined);
    },
    show: (value, style) =>
      value.list?.items.length && !style.abbreviated
        ? showList(element, value.list, style, Number.POSITIVE_INFINITY)
        : showCounted(element, value, style, value.count === 1 ? "var" : "vars"),
  };
}

/** The numbers of the bits that are set from `start` to `end`. */
export function setBits(scope: Scope, start: number, end: number): number[] {
  const found: number[] = [];
  for (let offset = start; offset < end; offset++) {
    for (let byte = scope.u8(offset), bit = 0; byte !== 0; byte >>= 1, bit++) {
      if (byte & 1) found.push((offset - start) * 8 + bit);
    }
  }
  return found;
}

/** The opposite, for `length` bytes whose lowest bit has the number `first`. */
export function writeBits(members: unknown, length: number, writer: Writer, first = 0): void {
  const bytes = Buffer.alloc(length);
  const isMember = (bit: unknown): boolean =>
    Number.isInteger(bit) && Number(bit) >= first && Number(bit) < first + length * 8;
  if (!Array.isArray(members) || !members.every(isMember)) {
    writer.refuse(members, `it is an array of numbers from ${first} to ${first + length * 8 - 1}`);
  }
  for (const member of members)
    bytes[(member - first) >> 3] = bytes.readUInt8((member - first) >> 3) | (1 << ((member - first) & 7));
  writer.bytes(bytes, length);
}

/** A target of as many `long`s as hold `bits` bits, as the numbers of those that are set: `[0 3]`. */
export function bitmap(bits: string, member: Pick<Kind<number>, "show">, maxBits = 1 << 20): Kind<List<number>> {
  return {
    size: () => 0,
    extent: ({ word }) => ({
      element: ulong,
      descriptorBits: member === fd,
      count: { of: bits, add: word * 8 - 1, shift: word === 8 ? 6 : 5 },
      max: maxBits / (word * 8),
    }),
    parse: (term, parser) => parser.list(member === fd ? fd : int, term),
    write(value, writer) {
      const words = Math.ceil(Math.min(writer.scope.quantity(bits), maxBits) / (writer.model.word * 8));
      writeBits(value, words * writer.model.word, writer);
    },
    read(scope, offset) {
      const count = scope.quantity(bits);
      const members = setBits(scope, offset, scope.end).filter((bit) => bit < count);
      return new List(members, scope.truncated);
    },
    show: (list, style) =>
      `[${list.items.map((item) => member.show(item, style)).join(" ")}${list.truncated ? " ..." : ""}]`,
  };
}
