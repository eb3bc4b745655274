// Numbers with names that the generated list of constants cannot give.

import { errnoName, errnoNumber } from "../../uapi/errors.js";
import {
  converted,
  type FlagSet,
  flags,
  int,
  type Kind,
  type Named,
  type Style,
  showConstant,
  shownAs,
} from "../dsl.js";

/** The words for a C enumeration whose members count up from `first`, and all start with `prefix`. */
export function inSequence(prefix: string, members: string, first = 0): string {
  return members
    .split(/\s+/)
    .map((member, index) => `${prefix}${member}=${first + index}`)
    .join(" ");
}

/** The same for flags, one for each bit from the lowest. */
export function bitByBit(prefix: string, members: string): string {
  return members
    .split(/\s+/)
    .map((member, index) => `${prefix}${member}=${2 ** index}`)
    .join(" ");
}

/**
 * Flags that the headers give as the numbers of their bits, written `1<<NAME`. The members count up from `first`, and
 * the bit of each is `less` below its value.
 */
export function shiftedBits(
  prefix: string,
  members: string,
  { base, first = 0, less = 0 }: { base?: Kind<number>; first?: number; less?: number } = {},
): Kind<FlagSet> {
  const shifted = (member: string): string => (less ? `1<<(${prefix}${member}-${less})` : `1<<${prefix}${member}`);
  const words = members.split(/\s+/).map((member, index) => `${shifted(member)}=${2 ** (first + index - less)}`);
  return flags(words.join(" "), `1<<${prefix}???`, { base });
}

/** Shown as its number with the name in a comment, for constants that no header gives to programs. */
export function commented(kind: Kind<Named>, unknown: string, write: (bits: bigint) => string): Kind<Named> {
  return shownAs(kind, ({ bits, name }) => `${write(bits)} /* ${/^[-\d]/.test(name) ? unknown : name} */`);
}

/** The opposite of `errnoName`, for any integer. */
export function errnoValue(value: unknown): unknown {
  if (typeof value !== "string") return value;
  return /^(ERRNO_)?-?\d+$/.test(value) ? Number(value.replace("ERRNO_", "")) : errnoNumber(value);
}

/** An `errno` value by name; "0" for none. */
export const errorNumber: Kind<string> = converted(
  int,
  (errno) => (errno > 0 ? errnoName(errno) : `${errno}`),
  String,
  errnoValue,
);

/** A result as the kernel holds it, where an error is its negated number: `-EPERM`. */
export function showReturned(bits: number | bigint, style: Style): string {
  return bits < 0 && bits > -4096
    ? showConstant({ bits, text: `-${errnoName(-Number(bits))}` }, style, String)
    : `${bits}`;
}
