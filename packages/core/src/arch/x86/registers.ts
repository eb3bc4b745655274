import type { Processor } from "../architecture.js";
import { RegisterFile } from "../register-file.js";
import type { Abi } from "./abis.js";

/** In the order of the kernel's `user_regs_struct`. */
// biome-ignore format: a table
export const NAMES = [
  "r15", "r14", "r13", "r12", "rbp", "rbx", "r11", "r10", "r9", "r8", "rax", "rcx", "rdx", "rsi", "rdi", "orig_rax",
  "rip", "cs", "eflags", "rsp", "ss", "fs_base", "gs_base", "ds", "es", "fs", "gs",
] as const;

/** The general registers, unsigned. A 32-bit thread has its `eax` in `rax`, and so on. */
export type Registers = Record<(typeof NAMES)[number], bigint>;

export const REGISTER_SETS = { NT_PRSTATUS: 1, NT_PRFPREG: 2, NT_386_TLS: 0x200, NT_X86_XSTATE: 0x202 } as const;

/** A name from `<elf.h>`, or any other set by its number. */
export type RegisterSet = keyof typeof REGISTER_SETS | number;

const CODE_SEGMENT_32 = 0x23n;

export const processor: Processor<Abi> = {
  nodeName: "x64",
  title: "x86-64",
  spellings: ["x86_64", "x86-64", "amd64", "x64"],
  abi: "x86_64",
  abis: ["x86_64", "i386"],
  planFile: () => require.resolve("@ptx/core/dist/plan-x86_64.bin"),
  registers: new RegisterFile({
    title: "x86_64",
    names: NAMES,
    portable: {
      pc: "rip",
      sp: "rsp",
      arg0: "rdi",
      arg1: "rsi",
      arg2: "rdx",
      arg3: "rcx",
      arg4: "r8",
      arg5: "r9",
      result: "rax",
    },
    syscallNumber: "orig_rax",
    passesArgumentsOnStack: ({ cs }) => cs === CODE_SEGMENT_32,
  }),
  registerSets: REGISTER_SETS,
  ptraceRequests: {
    PEEKUSER: 3,
    POKEUSER: 6,
    GETREGS: 12,
    SETREGS: 13,
    GETFPREGS: 14,
    SETFPREGS: 15,
    GET_THREAD_AREA: 25,
    SET_THREAD_AREA: 26,
  },
  startupCalls: ["arch_prctl"],
  injectedNumbers: (numberIn) => ({ number: numberIn("x86_64"), numberI386: numberIn("i386") }),
};
