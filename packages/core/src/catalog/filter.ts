import { ABIS, type Abi, type AnyAbi, abis, processor } from "../arch/index.js";
import { PtxError } from "../checks/error.js";
import { suggestion } from "../checks/suggestion.js";
import { namesByClass } from "../table/generated/catalog.js";
import type { wire } from "../wire/index.js";

/** The classes that strace also takes without their `%`. */
const BARE_CLASSES = ["file", "process", "network", "signal", "ipc", "desc", "memory"];

function classMembers(word: string): string[] | undefined {
  const name = BARE_CLASSES.includes(word) ? word : word.startsWith("%") ? word.slice(1) : "";
  const key = name === "net" ? "network" : name;
  return Object.hasOwn(namesByClass, key) ? namesByClass[key]?.trim().split(" ") : undefined;
}

function compilePattern(source: string): RegExp {
  const posix: Record<string, string> = { alpha: "a-zA-Z", digit: "0-9", alnum: "a-zA-Z0-9", lower: "a-z" };
  try {
    return new RegExp(source.replace(/\[:(\w+):\]/g, (whole, name: string) => posix[name] ?? whole));
  } catch (cause) {
    throw new PtxError("INVALID_PATTERN", `invalid syscall pattern ${JSON.stringify(`/${source}`)}`, { cause });
  }
}

function numbersMatching(word: string, abi: AnyAbi): number[] {
  const { numbers } = abis[abi].numbering;
  if (/^\d{1,9}$/.test(word)) return [Number(word)];
  const pattern = word.startsWith("/") ? compilePattern(word.slice(1)) : undefined;
  const names = pattern ? [...numbers.keys()].filter((name) => pattern.test(name)) : (classMembers(word) ?? [word]);
  return names.flatMap((name) => numbers.get(name) ?? []);
}

/** A 32-bit program may make a socket or IPC call through a multiplexer, where the name alone would miss it. */
function multiplexerOf(name: string, abi: AnyAbi): number | undefined {
  const { multiplexers, numbering } = abis[abi];
  if (!multiplexers) return undefined;
  const isIn = (key: string): boolean => namesByClass[key]?.includes(` ${name} `) ?? false;
  if (isIn("network") && !isIn("desc")) return numbering.numbers.get(multiplexers.network);
  return isIn("ipc") ? numbering.numbers.get(multiplexers.ipc) : undefined;
}

function unknown(word: string): PtxError {
  const quoted = JSON.stringify(word);
  if (word.startsWith("/")) return new PtxError("UNKNOWN_SYSCALL", `no syscall matches ${quoted}`);
  const classes = syscallClassNames();
  if (word.startsWith("%")) {
    const hint = suggestion(word, classes) || `; the classes are ${classes.join(", ")}`;
    return new PtxError("UNKNOWN_SYSCALL", `unknown syscall class ${quoted}${hint}`);
  }
  const candidates = [...ABIS.flatMap((abi) => [...abis[abi].numbering.numbers.keys()]), ...classes];
  return new PtxError("UNKNOWN_SYSCALL", `unknown syscall ${quoted}${suggestion(word, candidates)}`);
}

class NumberSet {
  numbers = new Set<number>();
  constructor(public inverted: boolean) {}

  reset(everything: boolean): void {
    this.numbers.clear();
    this.inverted = everything;
  }

  set(number: number, included: boolean): void {
    if (included === this.inverted) this.numbers.delete(number);
    else this.numbers.add(number);
  }

  toWire(): wire.NumberSet.$Properties {
    return { numbers: [...this.numbers].sort((a, b) => a - b), inverted: this.inverted };
  }
}

/**
 * The syscalls that a list selects. An item is a name, a number, `%class`, `/regex`, `all` or `none`. `?` before it
 * allows it to match nothing, `@64` or `@32` after it limits it to one ABI, and `!` leaves it out. Items apply in
 * order, and a list that starts by leaving out starts from everything. With `multiplexers`, naming a call also
 * selects the `socketcall` or `ipc` that can stand for it: right for showing calls, and wrong for changing them.
 * It gives a set for each of `abis`, by default this machine's. A name that only another ABI has selects nothing.
 */
export function selectSyscalls(
  expressions: readonly string[],
  options: { multiplexers?: boolean; abis?: readonly AnyAbi[] } = {},
): wire.SyscallSet.$Properties {
  const startsFull = expressions[0]?.startsWith("!") ?? false;
  const sets = (options.abis ?? processor.abis).map((abi) => [abi, new NumberSet(startsFull)] as const);
  for (const expression of expressions) {
    const [, not, optional, word = "", personality] = /^(!?)(\?*)(.*?)(?:@(64|32))?$/s.exec(expression) ?? [];
    const isChosen = (abi: AnyAbi): boolean => !personality || Number(personality) === abis[abi].word * 8;
    const chosen = sets.filter(([abi]) => isChosen(abi));
    if (word === "all" || word === "%all" || word === "none") {
      for (const [, set] of chosen) set.reset((word === "none") === Boolean(not));
      continue;
    }
    const numbersIn = (abi: AnyAbi): number[] => {
      const multiplexer = not || !options.multiplexers ? undefined : multiplexerOf(word, abi);
      return numbersMatching(word, abi).concat(multiplexer ?? []);
    };
    for (const [abi, set] of chosen) for (const number of numbersIn(abi)) set.set(number, !not);
    if (!optional && !ABIS.some((abi) => isChosen(abi) && numbersIn(abi).length > 0)) throw unknown(word);
  }
  return Object.fromEntries(sets.map(([abi, set]) => [abi, set.toWire()]));
}

/** The classes of a syscall, such as `["%file", "%desc"]`. */
export function syscallClasses(name: string): string[] {
  return Object.keys(namesByClass).flatMap((key) => (namesByClass[key]?.includes(` ${name} `) ? `%${key}` : []));
}

/** The names of an ABI's syscalls, in order of number. Default: this machine's own. */
export function syscallNames(abi: AnyAbi): string[];
export function syscallNames(abi?: Abi): string[];
export function syscallNames(abi: AnyAbi = processor.abi): string[] {
  return [...abis[abi].numbering.numbers.keys()];
}

/** The classes that a filter can name, such as `"%file"`. */
export function syscallClassNames(): string[] {
  return Object.keys(namesByClass).map((name) => `%${name}`);
}
