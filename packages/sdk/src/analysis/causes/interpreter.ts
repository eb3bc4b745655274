// The kernel says ENOENT for a program whose interpreter is missing, and no call names that interpreter.
import { closeSync, constants, existsSync, fstatSync, openSync, readSync, statSync } from "node:fs";

const HEAD = 4096;
const PT_INTERP = 3;
/** An interpreter may be a script itself. */
const DEEPEST = 4;

export interface Inspection {
  /** Undefined if the program names none that is missing. */
  readonly interpreter: string | undefined;
}

/** Undefined if there is no such file, or if it has changed since `time`, in nanoseconds since the epoch. */
export function inspectProgram(path: string, time: bigint | undefined, depth = 0): Inspection | undefined {
  const head = readHead(path, time);
  if (!head) return undefined;
  const interpreter = scriptInterpreter(head) ?? elfInterpreter(head);
  if (interpreter === undefined || depth >= DEEPEST) return { interpreter: undefined };
  if (!existsSync(interpreter)) return { interpreter };
  return inspectProgram(interpreter, time, depth + 1) ?? { interpreter: undefined };
}

function readHead(path: string, time: bigint | undefined): Buffer | undefined {
  let fd: number | undefined;
  try {
    // Opening a device can set it off.
    if (!statSync(path).isFile()) return undefined;
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    if (time !== undefined && fstatSync(fd, { bigint: true }).mtimeNs > time) return undefined;
    const head = Buffer.alloc(HEAD);
    return head.subarray(0, readSync(fd, head, 0, HEAD, 0));
  } catch {
    // What cannot be read is explained from the trace alone.
    return undefined;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** As the kernel reads it: a carriage return is part of the name. */
function scriptInterpreter(head: Buffer): string | undefined {
  return /^#![ \t]*([^ \t\n\0]+)/.exec(head.toString())?.[1];
}

function elfInterpreter(head: Buffer): string | undefined {
  if (head.length < 64 || head.toString("latin1", 0, 4) !== "\x7fELF") return undefined;
  const is64 = head[4] === 2;
  const word = (offset: number): number => head.readUInt32LE(offset);
  const [table, size, count] = is64
    ? [word(32), head.readUInt16LE(54), head.readUInt16LE(56)]
    : [word(28), head.readUInt16LE(42), head.readUInt16LE(44)];
  for (let index = 0, entry = table; index < count && entry + 56 <= head.length; index++, entry += size) {
    if (word(entry) !== PT_INTERP) continue;
    const start = word(entry + (is64 ? 8 : 4));
    const end = head.indexOf(0, start);
    return end > start ? head.toString("utf8", start, end) : undefined;
  }
  return undefined;
}
