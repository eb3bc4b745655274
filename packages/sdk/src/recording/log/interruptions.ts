// On standard error, notices and the program's own output land between the halves of a call's line.
import { closingBracket, endOfString, unescaped } from "@ptx/core";

/** An argument as strace begins one. Whatever is glued to its end is the program's. */
const ARGUMENT =
  /^(?:[a-z_]+=)?(?:(?:0x[\da-f]+|-?\d+|[A-Z_][A-Z\d_]+)(?:\|(?:0x[\da-f]+|[A-Z\d_]+))*(?:<[^<>]*>)?|(?=["[{~]))/;
const COUNT = /^(?:\.\.\.)?, (\d+)/;

/** The arguments of a line that does not end, less what cannot be strace's. */
export function argumentsBeforeBreak(text: string): string {
  for (let start = 0; ; ) {
    const comma = closingBracket(text, start, true);
    const isLast = comma < 0 || text[comma] !== ",";
    const argument = text.slice(start, isLast ? undefined : comma);
    const length = ARGUMENT.exec(argument)?.[0].length;
    if (length === undefined) return text.slice(0, start);
    if (isLast) return text.slice(0, start + lengthOfValue(argument, length));
    start = comma + (text[comma + 1] === " " ? 2 : 1);
  }
}

function lengthOfValue(argument: string, start: number): number {
  const opener = argument[start];
  if (start > 0 && argument[start - 1] !== "=") return start;
  const end = opener === '"' ? endOfString(argument, start) : closingBracket(argument, start + 1) + 1;
  // strace stops inside a structure that the call will fill, as for recvmsg.
  if (end <= 0) return argument.length;
  return argument.startsWith("...", end) ? end + 3 : end;
}

export interface Echo {
  /** Where the arguments end, and what was written begins. */
  readonly start: number;
  /** The line ends with what was written, even if that looks like a result. */
  readonly fillsLine: boolean;
}

/** Finds the data in `write(2, "12 files\n", 912 files`, where it follows the count at once. */
export function echoIn(line: string, open: number): Echo | undefined {
  const comma = closingBracket(line, open, true);
  const end = line[comma + 2] === '"' ? endOfString(line, comma + 2) : -1;
  const [tail, digits = ""] = (end > 0 && COUNT.exec(line.slice(end, end + 64))) || [];
  if (tail === undefined) return undefined;
  const after = end + tail.length;
  if (!/\d/.test(line[comma + 3] ?? "") && (line[after] === ")" || line.startsWith(" <", after))) return undefined;

  const data = unescaped(line.slice(comma + 3, end - 1));
  const [firstLine = ""] = data.split(/\r?\n/, 1);
  const leading = /^\d*/.exec(data)?.[0] ?? "";
  const isWhole = tail[0] === ",";
  const length = isWhole ? `${data.length}`.length : digits.length - leading.length;
  const start = after - digits.length + length;
  const isEchoed = length > 0 && start <= after && line.startsWith(firstLine.trimEnd(), start);
  if (!isEchoed || (isWhole && !digits.startsWith(`${data.length}`))) return undefined;
  return { start, fillsLine: firstLine.length < data.length };
}
