import { families } from "./families.js";
import { namesByFamily } from "./generated/catalog.js";
import { hex, ulong } from "./kinds/integers.js";
import { type Row, syscall } from "./row.js";
import { Signature } from "./signature.js";
import { type Abi, modelOf, syscallNumbering } from "./x86.js";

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
      const row: Row = rowNamed(this.name) ?? unknownRow;
      this.#signature = new Signature((this.abi === "i386" && row.i386) || row, modelOf(this.abi, this.name));
    }
    return this.#signature;
  }
}

const known: Record<Abi, Definition[]> = { x86_64: [], i386: [] };

export function definitionOf(abi: Abi, number: number): Definition {
  const definitions = abi === "x86_64" ? known.x86_64 : known.i386;
  const cached = definitions[number];
  if (cached) return cached;
  const name = syscallNumbering[abi].nameOf(number);
  if (name === undefined) {
    return new Definition(abi, `syscall_0x${BigInt.asUintN(abi === "i386" ? 32 : 64, BigInt(number)).toString(16)}`);
  }
  definitions[number] = new Definition(abi, name);
  return definitions[number];
}

/** Loads the rows that every program's start needs, which is best done while waiting for it to start. */
export function preloadRows(): void {
  for (const name of ["execve", "mmap", "openat", "read", "newfstatat", "close", "arch_prctl", "prlimit64", "rseq"]) {
    rowNamed(name);
  }
}

export function syscallName(number: number, abi: Abi = "x86_64"): string {
  return definitionOf(abi, number).name;
}

export function syscallNumber(name: string, abi: Abi = "x86_64"): number | undefined {
  return syscallNumbering[abi].numbers.get(name);
}
