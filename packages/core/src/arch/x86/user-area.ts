// `struct user`, as a tracer of each ABI sees it.

import { converted, hex, hexText, type Kind, struct, tuple, u16, u64, uint, ulong } from "../../table/dsl.js";
import type { Abi } from "./abis.js";
import { NAMES as X86_64_REGISTERS } from "./registers.js";

const I386_REGISTERS = "ebx ecx edx esi edi ebp eax xds xes xfs xgs orig_eax eip xcs eflags esp xss".split(" ");

function registerFile(names: readonly string[], abi: Abi): Kind<Record<string, bigint>> {
  const fields = Object.fromEntries(names.map((register) => [register, hex(ulong)]));
  return struct(fields, { c: "sys/user.h struct user_regs_struct", abi });
}

export const generalRegisters = {
  x86_64: registerFile(X86_64_REGISTERS, "x86_64"),
  i386: registerFile(I386_REGISTERS, "i386"),
};

const widened = (kind: Kind<number>): Kind<bigint> => converted(kind, (bits) => BigInt(bits), hexText);
const [half, word] = [widened(u16), widened(uint)];

export const floatRegisters = {
  x86_64: struct(
    {
      cwd: half,
      swd: half,
      ftw: half,
      fop: half,
      rip: u64,
      rdp: u64,
      mxcsr: word,
      mxcr_mask: word,
      st_space: tuple(word, 32),
      xmm_space: tuple(word, 64),
      padding: tuple(word, 24),
    },
    { c: "sys/user.h struct user_fpregs_struct", abi: "x86_64" },
  ),
  i386: struct(
    { cwd: word, swd: word, twd: word, fip: word, fcs: word, foo: word, fos: word, st_space: tuple(word, 20) },
    { c: "sys/user.h struct user_fpregs_struct", abi: "i386" },
  ),
};

const DEBUG_REGISTERS = { 8: 848, 4: 252 };

const plus = (bytes: number): string => (bytes ? `+${bytes}` : "");

export function describeOffset(offset: bigint, word: 4 | 8): string {
  const names = word === 8 ? X86_64_REGISTERS : I386_REGISTERS;
  const register = names[Math.floor(Number(offset) / word)];
  if (register) return `${word}*${register.replace(/^x(?=.s$)/, "").toUpperCase()}${plus(Number(offset) % word)}`;
  const beyond = Number(offset) - DEBUG_REGISTERS[word];
  if (beyond < 0 || beyond >= 8 * word) return hexText(offset);
  return `offsetof(struct user, u_debugreg)${plus(beyond)}`;
}
