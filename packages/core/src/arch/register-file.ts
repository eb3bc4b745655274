import { asBuffer, invalid, toWord } from "../checks/arguments.js";

/** The kernel's `user_regs_struct`: one 64-bit word for each of `names`, in that order. */
export class RegisterFile<Name extends string> {
  readonly size: number;

  constructor(private readonly names: readonly Name[]) {
    this.size = names.length * 8;
  }

  decode(bytes: Uint8Array): Record<Name, bigint> {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const registers = {} as Record<Name, bigint>;
    for (const [index, name] of this.names.entries()) registers[name] = view.getBigUint64(index * 8, true);
    return registers;
  }

  /** A copy of `bytes` with some registers changed. */
  change(bytes: Uint8Array, changes: Partial<Record<Name, bigint>>): Uint8Array {
    const changed = asBuffer(Uint8Array.from(bytes));
    for (const [name, value] of Object.entries<bigint | undefined>(changes)) {
      if (value !== undefined) changed.writeBigUInt64LE(toWord(value, name), this.#indexOf(name) * 8);
    }
    return changed;
  }

  /** A bit for each register that is named. */
  maskOf(changes: Partial<Record<Name, bigint>>): number {
    const named = Object.entries(changes).filter(([, value]) => value !== undefined);
    return named.reduce((mask, [name]) => mask | (1 << this.#indexOf(name)), 0);
  }

  #indexOf(name: string): number {
    const index = this.names.indexOf(name as Name);
    if (index < 0) throw invalid(`there is no register ${name}; the registers are ${this.names.join(", ")}`);
    return index;
  }
}
