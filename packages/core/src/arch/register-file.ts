import { asBuffer, invalid, toWord } from "../checks/arguments.js";
import { PtxError } from "../checks/error.js";

/** The registers that mean the same on every architecture, unsigned. */
export interface PortableRegisters {
  /** The program counter. */
  pc: bigint;
  /** The stack pointer. */
  sp: bigint;
  /** At a function's first instruction: its integer and pointer arguments. A 32-bit thread has none in registers. */
  arg0: bigint;
  arg1: bigint;
  arg2: bigint;
  arg3: bigint;
  arg4: bigint;
  arg5: bigint;
  /** Once a function or a syscall has returned: its integer or pointer result. */
  result: bigint;
}

type Values = Readonly<Record<string, bigint>>;
type Changes = Readonly<Record<string, bigint | undefined>>;

export interface RegisterFacts {
  /** The name by which a program asks for these registers and no others. */
  readonly title: string;
  /** One 64-bit word each, in the order in which the engine sends them. */
  readonly names: readonly string[];
  readonly portable: Readonly<Record<keyof PortableRegisters, string>>;
  /** The register that holds the number of the call that a thread is in. */
  readonly syscallNumber: string;
  passesArgumentsOnStack?(registers: Values): boolean;
}

/** A thread's general registers, as the engine transfers them. */
export class RegisterFile {
  readonly size: number;

  constructor(private readonly facts: RegisterFacts) {
    this.size = facts.names.length * 8;
  }

  /** `naming` is "portable", or else the architecture whose names the caller expects. */
  decode<Result = Values>(bytes: Uint8Array, naming?: string): Result {
    if (naming !== "portable") this.checkNaming(naming);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const registers: Record<string, bigint> = {};
    for (const [index, name] of this.facts.names.entries()) registers[name] = view.getBigUint64(index * 8, true);
    return (naming === "portable" ? this.#portable(registers) : registers) as Result;
  }

  checkNaming(naming: string | undefined): void {
    const { title } = this.facts;
    if (naming === undefined || naming === title) return;
    throw new PtxError("NOT_SUPPORTED", `this machine has ${title} registers, and none named as ${String(naming)}`);
  }

  syscallNumber(bytes: Uint8Array): number {
    return asBuffer(bytes).readInt32LE(this.#indexOf(this.facts.syscallNumber) * 8);
  }

  /** A copy of `bytes` with some registers changed. */
  change(bytes: Uint8Array, changes: Changes): Uint8Array {
    const changed = asBuffer(Uint8Array.from(bytes));
    for (const [index, { word }] of this.#wordsOf(changes)) changed.writeBigUInt64LE(word, index * 8);
    return changed;
  }

  /** A bit for each register that is named. */
  maskOf(changes: Changes): bigint {
    return [...this.#wordsOf(changes).keys()].reduce((mask, index) => mask | (1n << BigInt(index)), 0n);
  }

  #portable(registers: Values): Changes {
    const hasArguments = !this.facts.passesArgumentsOnStack?.(registers);
    const roles = Object.entries(this.facts.portable).filter(([role]) => hasArguments || !role.startsWith("arg"));
    return Object.fromEntries(roles.map(([role, name]) => [role, registers[name]]));
  }

  #wordsOf(changes: Changes): Map<number, { name: string; word: bigint }> {
    const words = new Map<number, { name: string; word: bigint }>();
    for (const [name, value] of Object.entries(changes)) {
      if (value === undefined) continue;
      const word = toWord(value, name);
      const index = this.#indexOf(name);
      const other = words.get(index);
      if (other && other.word !== word) {
        throw invalid(`${other.name} and ${name} are one register on this machine, but were given different values`);
      }
      words.set(index, { name, word });
    }
    return words;
  }

  #indexOf(name: string): number {
    const { names, portable } = this.facts;
    const index = names.indexOf(Object.hasOwn(portable, name) ? portable[name as keyof PortableRegisters] : name);
    if (index >= 0) return index;
    const known = new Set([...names, ...Object.keys(portable)]);
    throw invalid(`there is no register ${name}; the registers are ${[...known].join(", ")}`);
  }
}
