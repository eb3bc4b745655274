// The two halves of a call's line: its arguments and its result.
import {
  argumentsByName,
  type Call,
  type DecodedCall,
  errnoMessage,
  errnoName,
  isRestartCode,
  type Style,
} from "@ptx/core";

export function showArguments(call: Call, decoded: DecodedCall, style: Style): string {
  if (call.name === "restart_syscall") return `<... resuming interrupted ${call.resumes ?? "system call"} ...>`;
  const { signature, values } = decoded;
  const { fields } = signature;
  if (signature.show) {
    const texts: Record<string, string> = {};
    fields.forEach(({ name, kind }, index) => {
      if (values[index] !== undefined) texts[name] = kind.show(values[index], style);
    });
    return signature.show(texts as never, argumentsByName(decoded) as never, style);
  }
  let text = "";
  let index = 0;
  for (const { kind } of fields) {
    const value = values[index++];
    if (value !== undefined) text = text === "" ? kind.show(value, style) : `${text}, ${kind.show(value, style)}`;
  }
  return text;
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
      return returned === 0 ? "0" : `0x${BigInt.asUintN(signature.model.word * 8, call.exactResult).toString(16)}`;
    default:
      return `${Number.isSafeInteger(returned) ? returned : call.exactResult}`;
  }
}

export function showSuccess(call: Call, returned: number, decoded: DecodedCall, style: Style): string {
  const value = showValue(call, returned, decoded, style);
  const note = decoded.signature.note?.(returned, argumentsByName(decoded) as never, style.atExit);
  return note ? `${value} (${note})` : value;
}
