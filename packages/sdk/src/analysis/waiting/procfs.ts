// Reading /proc, which does not disturb a process. Any of it can vanish or be forbidden, and is then undefined.
import { closeSync, lstatSync, openSync, readdirSync, readFileSync, readlinkSync, readSync, statSync } from "node:fs";

const [OWNER_READS, OWNER_WRITES] = [0o400, 0o200];

function ifAllowed<Value>(look: () => Value): Value | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

export const readProc = (path: string): string | undefined => ifAllowed(() => readFileSync(`/proc/${path}`, "utf8"));

export const linkOf = (path: string): string | undefined => ifAllowed(() => readlinkSync(`/proc/${path}`));

export function numbersIn(folder: string): number[] {
  const names = ifAllowed(() => readdirSync(`/proc/${folder}`)) ?? [];
  return names.filter((name) => /^\d+$/.test(name)).map(Number);
}

export function statusField(status: string | undefined, name: string): string | undefined {
  return new RegExp(`^${name}:\\s*(.*)$`, "m").exec(status ?? "")?.[1];
}

export const programOf = (pid: number): string => readProc(`${pid}/comm`)?.slice(0, -1) ?? "?";

export const isFifo = (path: string): boolean => ifAllowed(() => statSync(`/proc/${path}`).isFIFO()) ?? false;

/** `path` is a descriptor's link, whose mode says how it was opened. */
export function isOpenFor(path: string, access: "reading" | "writing"): boolean {
  const mode = ifAllowed(() => lstatSync(`/proc/${path}`).mode) ?? 0;
  return (mode & (access === "reading" ? OWNER_READS : OWNER_WRITES)) !== 0;
}

/** At most `length` bytes of a file, such as a process's `mem`. */
export function readBytes(path: string, position: bigint, length: number): Buffer | undefined {
  return ifAllowed(() => {
    const fd = openSync(`/proc/${path}`, "r");
    try {
      const bytes = Buffer.alloc(length);
      return bytes.subarray(0, readSync(fd, bytes, 0, length, position));
    } finally {
      closeSync(fd);
    }
  });
}
