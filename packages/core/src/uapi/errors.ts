import { PtxError } from "../checks/error.js";
import { suggestion } from "../checks/suggestion.js";
import messages from "./error-messages.txt";
import visible from "./errors.txt";
import { Numbering } from "./numbering.js";
import type { ErrnoName } from "./spellings.js";

/** Codes that the kernel means to keep to itself, but that a tracer sees. */
const INTERNAL: readonly (readonly [name: string, number: number, message?: string])[] = [
  ["ERESTARTSYS", 512, "To be restarted if SA_RESTART is set"],
  ["ERESTARTNOINTR", 513, "To be restarted"],
  ["ERESTARTNOHAND", 514, "To be restarted if no handler"],
  ["ENOIOCTLCMD", 515],
  ["ERESTART_RESTARTBLOCK", 516, "Interrupted by signal"],
  ["EPROBE_DEFER", 517],
  ["EOPENSTALE", 518],
  ["ENOTSUPP", 524],
];

const errors = new Numbering(`${visible}ENOTSUP 95\n${INTERNAL.map(([name, n]) => `${name} ${n}\n`).join("")}`);
const knownMessages = new Map<number, string>();

/** `"ENOENT"` for 2. A number without a name is `"ERRNO_600"`. */
export function errnoName(number: number): string {
  return errors.nameOf(number) ?? `ERRNO_${number}`;
}

/** Takes a name in either case, or a number from 1 to 4095. */
export function errnoNumber(name: ErrnoName | number): number {
  const text = String(name).toUpperCase();
  const number = errors.numbers.get(text) ?? Number(/^(?:ERRNO_)?(\d+)$/.exec(text)?.[1]);
  if (number >= 1 && number <= 4095) return number;
  const hint = suggestion(text, errors.numbers.keys());
  throw new PtxError("UNKNOWN_ERRNO", `unknown error name ${JSON.stringify(String(name))}${hint}`);
}

/** What `strerror` says in the C locale. */
export function errnoMessage(number: number): string {
  let message = knownMessages.get(number);
  if (message === undefined) {
    message =
      new RegExp(`^${errnoName(number)} (.*)$`, "m").exec(messages)?.[1] ??
      INTERNAL.find((entry) => entry[1] === number)?.[2] ??
      `Unknown error ${number}`;
    knownMessages.set(number, message);
  }
  return message;
}

/** The same for a name, which in a log of another machine may be one that the table lacks. */
export function errorMessage(name: string): string {
  const number = errors.numbers.get(name) ?? Number(/^ERRNO_(\d+)$/.exec(name)?.[1]);
  return number ? errnoMessage(number) : "Unknown error";
}

/** Whether the kernel will restart the call, or turn the code into EINTR, before the program sees it. */
export function isRestartCode(number: number): boolean {
  return number >= 512 && number <= 516 && number !== 515;
}
