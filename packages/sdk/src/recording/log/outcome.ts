// What follows a call's arguments: `) = -1 ENOENT (No such file or directory) <0.000012>`.
import { type CallText, errnoNumber } from "@ptx/core";

const OUTCOME =
  /\) *= ((\?|-?\d{1,20}|0x[\da-f]{1,16})(?: (E[A-Z][\dA-Z_]{0,30})\b| \(errno (\d{1,4})\))?(?:[ <].*)?)$/sy;
/** What most lines end in. */
const PLAIN_OUTCOME = /\) *= (0|[1-9]\d{0,14}|0x[\da-f]{1,13})(?: <(\d{1,9}\.\d{1,9})>)?$/y;
const DURATION = /^<(\d{1,9}(?:\.\d{1,9})?|\?)>$/;
/** strace writes this when it has read the result from another thread, which an exec has given the id. */
const IMPOSSIBLE_ERROR = /^-1 \(errno \d{5}/;
const MARKS = / \((INJECTED|DELAYED)[^)]{0,40}\)/g;
/** Stands for an error whose name is not in the table. */
const UNNUMBERED_ERROR = 4095;
const MOST_CACHED = 512;
const errnos = new Map<string, number>();

function errnoOf(name: string): number {
  let errno = errnos.get(name);
  if (errno !== undefined) return errno;
  if (errnos.size >= MOST_CACHED) return UNNUMBERED_ERROR;
  try {
    errno = errnoNumber(name === "EWOULDBLOCK" ? "EAGAIN" : name);
  } catch {
    errno = UNNUMBERED_ERROR;
  }
  errnos.set(Buffer.from(name).toString(), errno);
  return errno;
}

function numberOf(text: string): number {
  if (text.length > 15) return Number(BigInt.asIntN(64, BigInt(text)));
  return text[0] === "0" && text[1] !== "x" ? Number.parseInt(text, 8) : Number(text);
}

/** Gives the call the outcome that begins with the parenthesis at `close`. False if none begins there. */
export function readOutcome(call: CallText, line: string, close: number): boolean {
  PLAIN_OUTCOME.lastIndex = close;
  const plain = PLAIN_OUTCOME.exec(line);
  if (plain) {
    call.result = plain[1] as string;
    call.returned = Number(call.result);
    if (plain[2] !== undefined) call.duration = Math.round(Number(plain[2]) * 1e9);
    return true;
  }
  OUTCOME.lastIndex = close;
  const found = OUTCOME.exec(line);
  if (!found) return false;
  let result = found[1] as string;
  const [, , value = "?", error, errno] = found;
  const code = error ? errnoOf(error) : Number(errno ?? 0);
  // The line was cut in or before the name of its error.
  if (code === UNNUMBERED_ERROR ? !result.includes(" (") : result === "-1") return false;

  if (result.endsWith(">")) {
    const start = result.lastIndexOf(" <") + 1;
    const seconds = start > 0 ? DURATION.exec(result.slice(start))?.[1] : undefined;
    if (seconds !== undefined) {
      call.duration = Math.round(Number(seconds) * 1e9);
      result = result.slice(0, start - 1);
    }
  }
  if (result.endsWith("ED)") || result.includes("(INJECTED")) {
    call.injected = result.includes(" (INJECTED");
    call.delayed = result.includes(" (DELAYED");
    result = result.replace(MARKS, "");
  }
  call.result = result;
  const isUnavailable = result.startsWith("? <unavailable") || IMPOSSIBLE_ERROR.test(result);
  call.returned = code ? -code : value === "?" || isUnavailable ? undefined : numberOf(value);
  if (code === UNNUMBERED_ERROR) call.error = error;
  if (isUnavailable) call.absence = "unavailable";
  return true;
}

/** The index of the last parenthesis that is followed by ` = `, or -1. */
export function lastOutcome(line: string): number {
  const equals = line.lastIndexOf(" = ");
  let close = equals;
  while (close > 0 && line[close] === " ") close--;
  return line[close] === ")" ? close : -1;
}
