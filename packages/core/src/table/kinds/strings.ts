import type { Count, Extent, Kind } from "../../decode/kind.js";
import type { Scope } from "../../decode/scope.js";
import { Data, Path, Text, type Unread } from "../../decode/values.js";
import { input } from "./pointers.js";

const noSize = (): number => 0;

function encodeBytes(value: unknown): Uint8Array | undefined {
  if (typeof value === "string") return Buffer.from(value);
  return value instanceof Uint8Array ? value : undefined;
}

function encodeString(value: unknown): Uint8Array | undefined {
  const bytes = encodeBytes(value);
  return bytes && !bytes.includes(0) ? Buffer.concat([bytes, Buffer.of(0)]) : undefined;
}

/** The text from `start` to the first NUL, or to `end`. */
export function textUpToNul(scope: Scope, start: number, end: number, truncated = false): Text {
  const last = Math.max(start, Math.min(end, scope.end));
  let stop = start;
  while (stop < last && scope.bytes[stop] !== 0) stop++;
  return new Text(scope.bytes, start, stop, truncated && stop === last);
}

function textTarget(extent: Extent, whole: boolean): Kind<Text> {
  const Value = extent.limit === "path" ? Path : Text;
  return {
    size: noSize,
    extent: () => extent,
    read: (scope, offset) => new Value(scope.bytes, offset, scope.end, scope.truncated),
    show: (value, style) => style.quote(value, whole ? Number.POSITIVE_INFINITY : style.stringLimit),
    encode: extent.shape === "string" ? encodeString : encodeBytes,
  };
}

/** Targets that end in a NUL: one cut at the string limit, a path, and one kept whole up to `max` bytes. */
export const cString: Kind<Text> = textTarget({ shape: "string", limit: "string" }, false);
export const cPath: Kind<Text> = textTarget({ shape: "string", limit: "path" }, true);
export function cName(max: number): Kind<Text> {
  return textTarget({ shape: "string", max }, true);
}

/** Pointers to them, as the kernel reads them. Path filters look only at `path`. */
export const string: Kind<Text | Unread> = input(cString);
export const path: Kind<Text | Unread> = input(cPath);
export const name: Kind<Text | Unread> = input(cName(4096));

/** A target of `count` bytes of text, cut at the string limit. */
export function text(count: Count): Kind<Text> {
  return textTarget({ count, limit: "string" }, false);
}

/** A target of `count` bytes that hold a path, with or without a NUL. It is kept whole. */
export function pathText(count: Count): Kind<Text> {
  return {
    ...textTarget({ count, max: 4096 }, true),
    read: (scope, offset) => textUpToNul(scope, offset, scope.end, scope.truncated),
  };
}

function dataTarget(extent: Extent, hex: boolean): Kind<Data> {
  return {
    size: noSize,
    extent: () => extent,
    read: (scope, offset) => new Data(scope.bytes, offset, scope.end, scope.truncated, extent.limit === "data"),
    show: (value, style) => style.quote(value, style.stringLimit, hex),
    encode: encodeBytes,
  };
}

/** A target of `count` bytes, cut at the string limit. With `hex`, every byte is shown as `\x00`. */
export function buffer(count: Count, options: { hex?: boolean } = {}): Kind<Data> {
  return dataTarget({ count, limit: "string" }, options.hex ?? false);
}

/** The same for what is read from or written to the descriptor in the first argument, which can be dumped whole. */
export function data(count: Count): Kind<Data> {
  return dataTarget({ count, limit: "data" }, false);
}

/** `char field[length]`, up to its NUL. With a length of 0 or 1 it is a last field, which has no fixed size. */
export function chars(length: number): Kind<Text> {
  return {
    size: () => length,
    align: () => 1,
    read: (scope, offset) => textUpToNul(scope, offset, offset + length),
    write: (value, writer) => (length > 1 ? writer.bytes(value, length) : writer.rest(value, true)),
    show: (value, style) => style.quote(value, Number.POSITIVE_INFINITY),
  };
}

/** `unsigned char field[length]`, shown in hexadecimal. */
export function octets(length: number): Kind<Data> {
  return {
    size: () => length,
    align: () => 1,
    write: (value, writer) => writer.bytes(value, length),
    read: (scope, offset) =>
      new Data(scope.bytes, offset, Math.max(offset, Math.min(offset + length, scope.end)), false),
    show: (value, style) => style.quote(value, Number.POSITIVE_INFINITY, true),
  };
}

/** A target of `count` bytes, at most `max`, with a decoder of its own that reads from `offset` to `scope.end`. */
export function blob<Value>(extent: Extent, read: Kind<Value>["read"], show: Kind<Value>["show"]): Kind<Value> {
  return { size: noSize, extent: () => extent, read, show };
}
