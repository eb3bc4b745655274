import { write, writeSync } from "node:fs";
import { getSystemErrorMap } from "node:util";
import { printable } from "../process/exact-bytes.js";

/** How long to wait when a descriptor is full, and someone has made it non-blocking. */
export const RETRY_MS = 2;

const STUCK_MS = 100;

const lineOf = (message: string): Buffer => Buffer.from(`ptx: ${printable(message)}\n`);

/** Tells the user something, as one line on stderr. */
export function notice(message: string): void {
  const bytes = lineOf(message);
  for (let start = 0; start < bytes.length; ) {
    try {
      start += writeSync(2, bytes, start);
    } catch (error) {
      // With stderr gone, the exit status is all that can speak.
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

/** Like `notice`, for last words: it gives up if nobody reads stderr. */
export function noticeUnlessStuck(message: string): Promise<void> {
  return new Promise((resolve) => {
    setTimeout(resolve, STUCK_MS);
    write(2, lineOf(message), () => resolve());
  });
}

/** Why a call of `node:fs` failed, without the call's name and path: "no space left on device". */
export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

export function warn(message: string | undefined, { quiet }: { readonly quiet: boolean }): void {
  if (message !== undefined && !quiet) notice(message);
}
