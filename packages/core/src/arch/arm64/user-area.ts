// The register sets NT_PRSTATUS and NT_PRFPREG, as a traced tracer receives them.
import { converted, hex, hexText, type Kind, padding, struct, tuple, u64, uint } from "../../table/dsl.js";

const word = hex(u64);
const status = converted(uint, (bits) => BigInt(bits), hexText);
const quadword: Kind<bigint> = {
  size: () => 16,
  read: (scope, offset) => (scope.u64(offset + 8) << 64n) | scope.u64(offset),
  show: hexText,
  scalar: true,
  write(value, writer) {
    const bits = typeof value === "bigint" ? value : writer.refuse(value);
    writer.value(u64, BigInt.asUintN(64, bits));
    writer.at(8).value(u64, bits >> 64n);
  },
};

export const generalRegisters = struct(
  { regs: tuple(word, 31), sp: word, pc: word, pstate: word },
  { c: "asm/ptrace.h struct user_pt_regs", abi: "aarch64" },
);

export const floatRegisters = struct(
  { vregs: tuple(quadword, 32), fpsr: status, fpcr: status, _reserved: padding(8) },
  { c: "asm/ptrace.h struct user_fpsimd_state", abi: "aarch64" },
);

/** There is no `struct user` to name an offset by. */
export const describeOffset: (offset: bigint) => string = hexText;
