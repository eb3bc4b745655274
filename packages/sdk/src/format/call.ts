// The two halves of a call's line: its arguments and its result.
import {
  argumentsByName,
  type Call,
  Data,
  type DecodedCall,
  errnoMessage,
  errnoName,
  isRestartCode,
  type Style,
  Text,
} from "@ptx/core";

type Field = DecodedCall["signature"]["fields"][number];

const hex = (bits: bigint): string => (bits ? `0x${bits.toString(16)}` : "0");

/** The address in an argument that points to anything but a string or a buffer. */
function addressOf(
  call: Call,
  { signature }: DecodedCall,
  { kind, offset }: Field,
  value: unknown,
): string | undefined {
  const isPointer = ["pointer", "fields"].includes(kind.parts?.(signature.model)?.type ?? "");
  const bits = call.registers[offset / signature.model.word];
  if (!isPointer || value instanceof Text || value instanceof Data || bits === undefined) return undefined;
  return bits ? hex(bits) : "NULL";
}

export function showArguments(
  call: Call,
  decoded: DecodedCall,
  style: Style,
  withNames = false,
  dereferences = true,
): string {
  if (call.name === "restart_syscall") return `<... resuming interrupted ${call.resumes ?? "system call"} ...>`;
  const { signature, values } = decoded;
  const texts: Record<string, string> | undefined = signature.show && {};
  let text = "";
  let index = 0;
  for (const field of signature.fields) {
    const value = values[index++];
    if (value === undefined || field.kind.isBeside) continue;
    const shown = (dereferences ? undefined : addressOf(call, decoded, field, value)) ?? field.kind.show(value, style);
    if (texts) texts[field.name] = shown;
    const item = withNames ? `${field.name}=${shown}` : shown;
    text = text === "" ? item : `${text}, ${item}`;
  }
  return signature.show && !withNames ? signature.show(texts as never, argumentsByName(decoded) as never, style) : text;
}

export function showRegisters(call: Call, { signature }: DecodedCall, withNames = false): string {
  const nameOf = (index: number): string =>
    signature.fields.find(({ offset }) => offset === index * signature.model.word)?.name ?? `arg${index + 1}`;
  return call.registers.map((bits, index) => (withNames ? `${nameOf(index)}=${hex(bits)}` : hex(bits))).join(", ");
}

export function showRawResult(call: Call, { signature }: DecodedCall): string {
  return hex(BigInt.asUintN(signature.model.word * 8, call.exactResult));
}

const failures: string[] = [];

export function showFailure(errno: number): string {
  failures[errno] ??= errnoName(errno).startsWith("ERRNO_")
    ? `-1 (errno ${errno})`
    : `${isRestartCode(errno) ? "?" : "-1"} ${errnoName(errno)} (${errnoMessage(errno)})`;
  return failures[errno];
}

function showValue(call: Call, returned: number, { signature }: DecodedCall, style: Style): string {
  switch (signature.returns) {
    case "fd":
      return `${returned}${style.atExit.descriptor(returned)}`;
    case "octal":
      return `0${returned.toString(8).padStart(2, "0")}`;
    case "hex":
    case "address":
      return hex(BigInt.asUintN(signature.model.word * 8, call.exactResult));
    default:
      return `${Number.isSafeInteger(returned) ? returned : call.exactResult}`;
  }
}

const RETURNS_GROUP = ["getpgid", "getpgrp", "getsid"];
const RETURNS_ID = new Set([
  ...RETURNS_GROUP,
  ..."fork vfork clone clone3 wait4 waitpid getpid getppid gettid set_tid_address".split(" "),
]);

export function showSuccess(call: Call, returned: number, decoded: DecodedCall, style: Style): string {
  const value = showValue(call, returned, decoded, style);
  if (style.thread && RETURNS_ID.has(call.name))
    return value + style.thread(returned, RETURNS_GROUP.includes(call.name));
  const note = decoded.signature.note?.(
    returned,
    argumentsByName(decoded) as never,
    style.atExit,
    decoded.signature.model,
  );
  return note ? `${value} (${note})` : value;
}
