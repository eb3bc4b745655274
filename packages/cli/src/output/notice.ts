import { writeSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { printable } from "../process/exact-bytes.js";

/** Tells the user something, as one line on stderr. */
export function notice(message: string): void {
  try {
    writeSync(2, `ptx: ${printable(message)}\n`);
  } catch {
    // With stderr gone, the exit status is all that can speak.
  }
}

/** Why a call of `node:fs` failed, without the call's name and path: "no space left on device". */
export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}
