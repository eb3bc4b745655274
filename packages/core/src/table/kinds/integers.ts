import { converted, type Kind, shownAs } from "../../decode/kind.js";
import type { Model } from "../../decode/model.js";
import type { Style } from "../../decode/style.js";
import { Address, Rounded } from "../../decode/values.js";
import { signalName, signalNumber } from "../../uapi/signals.js";
import type { SignalName } from "../../uapi/spellings.js";

export function encodeInteger(value: unknown): bigint | undefined {
  return typeof value === "bigint" || Number.isInteger(value) ? BigInt(value as number) : undefined;
}

export function hexText(value: number | bigint): string {
  return value ? `0x${value.toString(16)}` : "0";
}

export function octalText(value: number): string {
  return `0${value.toString(8).padStart(2, "0")}`;
}

/** A constant as `-X` asks for it: by its `text`, as the number that `write` makes of its `bits`, or both. */
export function showConstant<Bits extends number | bigint>(
  { bits, text }: { readonly bits: Bits; readonly text: string },
  style: Style,
  write: (bits: Bits) => string = hexText,
): string {
  if (style.constants === undefined) return text;
  // Without a name, the text is a number already, and perhaps a remark.
  const unnamed = /^(-?\d\w*)( \/\* [^*]* \*\/)?$/.exec(text);
  if (style.constants === "raw") return unnamed?.[1] ?? write(bits);
  return unnamed ? text : `${write(bits)} /* ${text.replace(/ \/\* [^*]* \*\//g, "")} */`;
}

function integer<Value>(size: Kind["size"], read: Kind<Value>["read"]): Kind<Value> {
  return { size, read, show: (value) => `${value}`, scalar: true, encode: encodeInteger };
}

const word = (model: Model): number => model.word;
const bytes = (count: number) => (): number => count;

export const u8: Kind<number> = integer(bytes(1), (scope, at) => scope.u8(at));
export const i8: Kind<number> = integer(bytes(1), (scope, at) => (scope.u8(at) << 24) >> 24);
export const u16: Kind<number> = integer(bytes(2), (scope, at) => scope.u16(at));
export const i16: Kind<number> = integer(bytes(2), (scope, at) => (scope.u16(at) << 16) >> 16);
export const uint: Kind<number> = integer(bytes(4), (scope, at) => scope.u32(at));
export const int: Kind<number> = integer(bytes(4), (scope, at) => scope.i32(at));
export const u64: Kind<bigint> = integer(bytes(8), (scope, at) => scope.u64(at));
export const i64: Kind<bigint> = integer(bytes(8), (scope, at) => scope.i64(at));

export const ulong: Kind<bigint> = integer(word, (scope, at) =>
  scope.model.word === 8 ? scope.u64(at) : BigInt(scope.u32(at)),
);
export const long: Kind<bigint> = integer(word, (scope, at) =>
  scope.model.word === 8 ? scope.i64(at) : BigInt(scope.i32(at)),
);

/** A 64-bit size. It is a `number`, and keeps its exact value where that is too large for one. */
export const size64: Kind<number | Rounded> = integer(bytes(8), (scope, at) => {
  const high = scope.u32(at + 4);
  if (high === 0) return scope.u32(at);
  return high < 2 ** 21 ? high * 2 ** 32 + scope.u32(at) : new Rounded(scope.u64(at));
});

/** `size_t`. */
export const size: Kind<number | Rounded> = integer(word, (scope, at) =>
  scope.model.word === 8 ? size64.read(scope, at) : scope.u32(at),
);

/** A signed 64-bit integer whose sensible values are small, as a `number`. */
export const count64: Kind<number | Rounded> = integer(bytes(8), (scope, at) => {
  const value = scope.i32(at + 4) * 2 ** 32 + scope.u32(at);
  return Number.isSafeInteger(value) ? value : new Rounded(scope.i64(at));
});

/** `ssize_t`, or a `long` whose sensible values are small. */
export const ssize: Kind<number | Rounded> = integer(word, (scope, at) =>
  scope.model.word === 8 ? count64.read(scope, at) : scope.i32(at),
);

/** A pointer that is not followed. */
export const address: Kind<Address> = integer(word, (scope, at) => scope.address(at));
/** An address in a field that has 64 bits in every ABI. */
export const address64: Kind<Address> = integer(bytes(8), (scope, at) => new Address(scope.u32(at), scope.u32(at + 4)));

/** An unsigned kind, shown in hexadecimal. */
export function hex<Value extends number | bigint>(kind: Kind<Value>): Kind<Value> {
  return shownAs(kind, hexText);
}

export const pid: Kind<number> = shownAs(int, (id, style) => `${id}${style.thread?.(id) ?? ""}`);
/** A user or group id, where -1 means "leave it". */
export const uid: Kind<number> = integer(bytes(4), (scope, at) => (scope.i32(at) === -1 ? -1 : scope.u32(at)));
export const uid16: Kind<number> = integer(bytes(2), (scope, at) => (scope.u16(at) === 0xffff ? -1 : scope.u16(at)));

/** Permission bits. */
export const mode: Kind<number> = shownAs(u16, octalText);

export const fd: Kind<number> = {
  ...int,
  show: (value, style) => `${value}${style.descriptor(value)}`,
  parts: () => ({ type: "descriptor" }),
};

const AT_FDCWD = -100;
export const dirfd: Kind<number> = shownAs(fd, (bits, style) => {
  const text = bits === AT_FDCWD ? showConstant({ bits, text: "AT_FDCWD" }, style, String) : bits;
  return `${text}${style.descriptor(bits)}`;
});

/** `text` is how the signal is written by default, if not by its name. */
export function showSignal(name: string, style: Style, text = name): string {
  return style.constants && name.startsWith("SIG")
    ? showConstant({ bits: signalNumber(name), text }, style, String)
    : text;
}

export const signal: Kind<SignalName> = {
  ...converted(int, signalName, showSignal),
  write: undefined,
  encode: (value) =>
    typeof value === "string" ? BigInt(/^-?\d+$/.test(value) ? value : signalNumber(value)) : encodeInteger(value),
};

/** Takes up the room of a kind, and has no value: a register that the call ignores. */
export function skipped(kind: Kind): Kind<undefined> {
  return { size: kind.size, align: kind.align, read: () => undefined, show: () => "" };
}

export const unused: Kind<undefined> = skipped(ulong);

export function padding(count: number): Kind<undefined> {
  return { ...unused, size: () => count, align: () => 1 };
}
