import { type AnyAbi, abis, perAbi, processor } from "../arch/index.js";
import { namesByFamily } from "../table/generated/catalog.js";
import { hex, ulong } from "../table/kinds/integers.js";
import { type Row, syscall } from "../table/row.js";
import { Signature } from "../table/signature.js";
import { constant } from "../uapi/constants.js";
import { families } from "./families.js";

const raw = hex(ulong);
export const unknownRow = syscall("", { arg1: raw, arg2: raw, arg3: raw, arg4: raw, arg5: raw, arg6: raw });

export function rowNamed(name: string): Row | undefined {
  const word = ` ${name} `;
  for (const family in namesByFamily) {
    if (!namesByFamily[family]?.includes(word)) continue;
    const rows: Record<string, Row> = families[family as keyof typeof families]().rows;
    return rows[name];
  }
  return undefined;
}

/** One number of one ABI. Its row is not loaded until its signature is asked for. */
export class Definition {
  #signature: Signature | undefined;

  constructor(
    readonly abi: AnyAbi,
    readonly name: string,
  ) {}

  get signature(): Signature {
    if (!this.#signature) {
      const { ownForm, modelOf } = abis[this.abi];
      this.#signature = new Signature(ownForm?.(this.name) ?? rowNamed(this.name) ?? unknownRow, modelOf(this.name));
    }
    return this.#signature;
  }
}

const known = perAbi((): Definition[] => []);
const knownHere = known[processor.abi];

export function definitionOf(abi: AnyAbi, number: number): Definition {
  const definitions = abi === processor.abi ? knownHere : known[abi];
  const cached = definitions[number];
  if (cached) return cached;
  const name = abis[abi].numbering.nameOf(number);
  if (name === undefined) {
    return new Definition(abi, `syscall_0x${BigInt.asUintN(abis[abi].word * 8, BigInt(number)).toString(16)}`);
  }
  definitions[number] = new Definition(abi, name);
  return definitions[number];
}

/** Loads the rows that every program's start needs, which is best done while waiting for it to start. */
export function preloadRows(): void {
  for (const name of [
    "execve",
    "mmap",
    "openat",
    "read",
    "newfstatat",
    "close",
    "prlimit64",
    "rseq",
    ...processor.startupCalls,
  ]) {
    rowNamed(name);
  }
}

/** The value that a constant of the kernel has in the calls of an ABI. */
export function constantIn(abi: AnyAbi, name: string): number {
  return Number(constant(name, abis[abi].modelOf("").constants));
}

export function syscallName(number: number, abi: AnyAbi = processor.abi): string {
  return definitionOf(abi, number).name;
}

export function syscallNumber(name: string, abi: AnyAbi = processor.abi): number | undefined {
  return abis[abi].numbering.numbers.get(name);
}
