// A tracee's general registers, as a tracer of each ABI sees them.
import { byAbi, converted, hex, hexText, type Kind, type Model, Named, struct, ulong } from "../dsl.js";

const X86_64_REGISTERS =
  `r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss fs_base
  gs_base ds es fs gs`.split(/\s+/);
const I386_REGISTERS = "ebx ecx edx esi edi ebp eax xds xes xfs xgs orig_eax eip xcs eflags esp xss".split(" ");

function registerFile(names: readonly string[], abi: "x86_64" | "i386"): Kind<Record<string, bigint>> {
  const fields = Object.fromEntries(names.map((register) => [register, hex(ulong)]));
  return struct(fields, { c: "sys/user.h struct user_regs_struct", abi });
}

export const generalRegisters: Kind<Record<string, bigint>> = {
  ...byAbi(registerFile(X86_64_REGISTERS, "x86_64"), registerFile(I386_REGISTERS, "i386")),
  show: (value) =>
    `{${Object.entries(value)
      .map(([register, bits]) => `${register}=${hexText(bits)}`)
      .join(", ")}}`,
};

const DEBUG_REGISTERS = { 8: 848, 4: 252 };

const plus = (bytes: number): string => (bytes ? `+${bytes}` : "");

function describeOffset(offset: bigint, { word }: Model): string {
  const names = word === 8 ? X86_64_REGISTERS : I386_REGISTERS;
  const register = names[Math.floor(Number(offset) / word)];
  if (register) return `${word}*${register.replace(/^x(?=.s$)/, "").toUpperCase()}${plus(Number(offset) % word)}`;
  const beyond = Number(offset) - DEBUG_REGISTERS[word];
  if (beyond < 0 || beyond >= 8 * word) return hexText(offset);
  return `offsetof(struct user, u_debugreg)${plus(beyond)}`;
}

/** An offset in `struct user`. */
export const userOffset: Kind<Named> = converted(
  ulong,
  (offset, { model }) => new Named(offset, describeOffset(offset, model)),
  ({ text }) => text,
);
