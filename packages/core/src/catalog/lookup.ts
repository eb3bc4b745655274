import { type Abi, abis, perAbi, processor } from "../arch/index.js";
import { namesByFamily } from "../table/generated/catalog.js";
import { hex, ulong } from "../table/kinds/integers.js";
import { type Row, syscall } from "../table/row.js";
import { Signature } from "../table/signature.js";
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
    readonly abi: Abi,
    readonly name: string,
  ) {}

  get signature(): Signature {
    if (!this.#signature) {
      const { ownForms, modelOf } = abis[this.abi];
      this.#signature = new Signature(ownForms?.()[this.name] ?? rowNamed(this.name) ?? unknownRow, modelOf(this.name));
    }
    return this.#signature;
  }
}

const known = perAbi((): Definition[] => []);
const knownHere = known[processor.abi];

export function definitionOf(abi: Abi, number: number): Definition {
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

export function syscallName(number: number, abi: Abi = processor.abi): string {
  return definitionOf(abi, number).name;
}

export function syscallNumber(name: string, abi: Abi = processor.abi): number | undefined {
  return abis[abi].numbering.numbers.get(name);
}
