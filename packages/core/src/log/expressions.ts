// strace writes integers as C expressions, so they can be worked out again: `S_IFREG|0644`, `htons(80)`, `8*1024`.
import type { Term } from "../decode/parser.js";
import { constantsStartingWith } from "../uapi/constants.js";
import { errnoNumber } from "../uapi/errors.js";
import { declaredNames, type Names } from "../uapi/names.js";
import { signalNumber } from "../uapi/signals.js";
import { unescaped } from "./syntax.js";

export interface Evaluated {
  readonly bits: bigint;
  /** The parts that have no known value, such as the constants of a newer kernel. They add no bits. */
  readonly unknown: readonly string[];
}

/** What the kernel's headers do not define as plain numbers, and older names of constants. */
const SPELLINGS = new Map<string, string>(
  Object.entries({
    NULL: "0",
    SIG_DFL: "0",
    SIG_IGN: "1",
    SIG_ERR: "-1",
    SIG_0: "0",
    RLIM_INFINITY: "-1",
    UTIME_NOW: "0x3fffffff",
    UTIME_OMIT: "0x3ffffffe",
    IPC_64: "0x100",
    SHM_HUGE_SHIFT: "26",
    MFD_HUGE_SHIFT: "26",
    AF_LOCAL: "AF_UNIX",
    AF_FILE: "AF_UNIX",
    _IOC_NONE: "0",
    _IOC_WRITE: "1",
    _IOC_READ: "2",
  }),
);

const LONGEST_EXPRESSION = 4096;
const MOST_CACHED = 4096;
const NUMBER = /^(-?)(?:0x([\da-f]{1,16})|0([0-7]{1,22})|(\d{1,20}))(?:U?LL?)?$/i;
const caches = new Map<Names | undefined, Map<string, Evaluated>>();

export function parseNumber(text: string): bigint | undefined {
  const [, sign, hex, octal, decimal] = NUMBER.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const size = BigInt(decimal ?? (hex ? `0x${hex}` : `0o${octal}`));
  return sign ? -size : size;
}

function orUndefined(lookUp: (name: string) => number, name: string): bigint | undefined {
  try {
    return BigInt(lookUp(name));
  } catch {
    return undefined;
  }
}

function constantValue(name: string, names: Names | undefined): bigint | undefined {
  const known = names?.find(name) ?? constantsStartingWith(`${name} `)[0]?.value;
  if (known !== undefined) return known;
  const spelling = SPELLINGS.get(name) ?? (name.startsWith("PF_") ? `A${name.slice(1)}` : undefined);
  if (spelling) return operandValue(spelling, names);
  // The table may declare it in a group that the kind does not name.
  const declared = declaredNames.find(({ words }) => words.includes(`${name}=`))?.find(name);
  if (declared !== undefined) return declared;
  if (name.startsWith("SIG")) return orUndefined(signalNumber, name);
  return /^E[A-Z\d]+$|^ERRNO_/.test(name) ? orUndefined(errnoNumber, name) : undefined;
}

const swapped = (bits: bigint, bytes: number): bigint =>
  BigInt(
    `0x${Buffer.from(
      BigInt.asUintN(bytes * 8, bits)
        .toString(16)
        .padStart(bytes * 2, "0"),
      "hex",
    )
      .reverse()
      .toString("hex")}`,
  );

function macroValue(name: string, inside: string, names: Names | undefined): bigint | undefined {
  if (name === "inet_addr") {
    const octets = /^"(\d+)\.(\d+)\.(\d+)\.(\d+)"$/.exec(unescaped(inside))?.slice(1);
    return octets && BigInt(Buffer.from(octets.map(Number)).readUInt32LE());
  }
  const operands = inside.split(", ").map((operand) => compute(operand, names));
  if (operands.some(({ unknown }) => unknown.length > 0)) return undefined;
  const [a = 0n, b = 0n, c = 0n, d = 0n] = operands.map(({ bits }) => bits);
  if (name === "htons" || name === "htonl") return swapped(a, name === "htons" ? 2 : 4);
  if (name === "makedev") return (b & 0xffn) | (a << 8n) | ((b & ~0xffn) << 12n);
  if (name === "_IOC") return (a << 30n) | (b << 8n) | c | (d << 16n);
  if (name === "KERNEL_VERSION") return (a << 16n) | (b << 8n) | c;
  if (name === "QCMD") return (a << 8n) | b;
  return name === "IOPRIO_PRIO_VALUE" ? (a << 13n) | b : undefined;
}

function operandValue(text: string, names: Names | undefined): bigint | undefined {
  if (/^[A-Za-z_]\w*$/.test(text)) return constantValue(text, names);
  const [, macro, inside = ""] = /^(\w+)\(([^()]*)\)$/.exec(text) ?? [];
  if (macro) return macroValue(macro, inside, names);
  const [, left, operator, right = ""] = /^(\w+) ?(<<|\*) ?(\w+)$/.exec(text) ?? [];
  if (!left) return parseNumber(text);
  const [a, b] = [operandValue(left, names), operandValue(right, names)];
  if (a === undefined || b === undefined) return undefined;
  return operator === "*" ? a * b : a << (b & 63n);
}

function compute(text: string, names: Names | undefined): Evaluated {
  let bits = 0n;
  const unknown: string[] = [];
  for (const part of text.match(/(?:\([^()]*\)|[^|])+/g) ?? [""]) {
    // Several requests of ioctl can have one number: `SNDCTL_TMR_START or TCSETS`.
    const values = part.split(" or ").map((operand) => operandValue(operand.trim(), names));
    const value = values.findLast((candidate) => candidate !== undefined);
    if (value === undefined) unknown.push(part);
    else bits |= value;
  }
  return { bits, unknown };
}

/** `names` are looked in first. Constants get the values of this table, whichever machine wrote them. */
export function evaluate(text: string, names?: Names): Evaluated {
  const number = text.charCodeAt(0) > 0x39 || text.includes("|") ? undefined : parseNumber(text);
  if (number !== undefined) return { bits: number, unknown: [] };
  if (text.length > LONGEST_EXPRESSION) return { bits: 0n, unknown: [text] };
  let cache = caches.get(names);
  if (!cache || cache.size >= MOST_CACHED) {
    cache = new Map();
    caches.set(names, cache);
  }
  let evaluated = cache.get(text);
  if (!evaluated) {
    // A copy, as a slice would keep its whole piece of the log alive.
    const copy = Buffer.from(text, "latin1").toString("latin1");
    evaluated = compute(copy.replace(/ ?\/\*[^*]*\*\//g, ""), names);
    cache.set(copy, evaluated);
  }
  return evaluated;
}

/** The integer that `{WIFEXITED(s) && WEXITSTATUS(s) == 1}` and its like describe. */
export function waitStatusOf({ items, text: event }: Term): bigint | undefined {
  const text = items[0]?.text ?? "";
  const [, state, operand = "0"] = /^WIF([A-Z]+)\(s\)(?: && \w+\(s\) == ([^&]+))?/.exec(text) ?? [];
  const { bits, unknown } = evaluate(operand.trim());
  if (!state || unknown.length > 0) return undefined;
  const high = event ? evaluate(event).bits : 0n;
  if (state === "EXITED") return high | (bits << 8n);
  if (state === "SIGNALED") return high | bits | (text.includes("WCOREDUMP") ? 0x80n : 0n);
  return high | (state === "STOPPED" ? (bits << 8n) | 0x7fn : 0xffffn);
}
