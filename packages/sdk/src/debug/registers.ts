import { asBuffer, invalid, toWord } from "./arguments.js";

/** In the order of the kernel's `user_regs_struct`. */
// biome-ignore format: a table
const NAMES = [
  "r15", "r14", "r13", "r12", "rbp", "rbx", "r11", "r10", "r9", "r8", "rax", "rcx", "rdx", "rsi", "rdi", "orig_rax",
  "rip", "cs", "eflags", "rsp", "ss", "fs_base", "gs_base", "ds", "es", "fs", "gs",
] as const;

/** The general registers, unsigned. A 32-bit thread has its `eax` in `rax`, and so on. */
export type Registers = Record<(typeof NAMES)[number], bigint>;

/** @internal */
export const REGISTERS_SIZE = NAMES.length * 8;

/** @internal */
export function decodeRegisters(bytes: Uint8Array): Registers {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const registers = {} as Registers;
  for (const [index, name] of NAMES.entries()) registers[name] = view.getBigUint64(index * 8, true);
  return registers;
}

function indexOf(name: string): number {
  const index = (NAMES as readonly string[]).indexOf(name);
  if (index < 0) throw invalid(`there is no register ${name}; the registers are ${NAMES.join(", ")}`);
  return index;
}

/** @internal A copy of a `user_regs_struct` with some registers changed. */
export function changeRegisters(bytes: Uint8Array, changes: Partial<Registers>): Uint8Array {
  const changed = asBuffer(Uint8Array.from(bytes));
  for (const [name, value] of Object.entries(changes)) {
    if (value !== undefined) changed.writeBigUInt64LE(toWord(value, name), indexOf(name) * 8);
  }
  return changed;
}

/** @internal A bit for each register that is named. */
export function maskOf(changes: Partial<Registers>): number {
  const named = Object.entries(changes).filter(([, value]) => value !== undefined);
  return named.reduce((mask, [name]) => mask | (1 << indexOf(name)), 0);
}
