import type { Processor } from "../architecture.js";
import { RegisterFile } from "../register-file.js";
import type { Arm64Abi } from "./abis.js";

/** In the order of the kernel's `user_pt_regs`. The engine adds the last, from NT_ARM_SYSTEM_CALL. */
// biome-ignore format: a table
const ARM64_NAMES = [
  "x0", "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", "x15",
  "x16", "x17", "x18", "x19", "x20", "x21", "x22", "x23", "x24", "x25", "x26", "x27", "x28", "x29", "x30",
  "sp", "pc", "pstate", "syscallno",
] as const;

/**
 * The general registers, unsigned. `x29` is the frame pointer, `x30` the link register, and `syscallno` the number of
 * the call that the thread is in, or all ones.
 */
export type Arm64Registers = Record<(typeof ARM64_NAMES)[number], bigint>;

export const ARM64_REGISTER_SETS = {
  NT_PRSTATUS: 1,
  NT_PRFPREG: 2,
  NT_ARM_TLS: 0x401,
  NT_ARM_HW_BREAK: 0x402,
  NT_ARM_HW_WATCH: 0x403,
  NT_ARM_SYSTEM_CALL: 0x404,
  NT_ARM_SVE: 0x405,
  NT_ARM_PAC_MASK: 0x406,
  NT_ARM_TAGGED_ADDR_CTRL: 0x409,
  NT_ARM_PAC_ENABLED_KEYS: 0x40a,
  NT_ARM_SSVE: 0x40b,
  NT_ARM_ZA: 0x40c,
  NT_ARM_ZT: 0x40d,
  NT_ARM_FPMR: 0x40e,
  NT_ARM_POE: 0x40f,
  NT_ARM_GCS: 0x410,
} as const;

export const processor: Processor<Arm64Abi> = {
  nodeName: "arm64",
  title: "arm64",
  spellings: ["aarch64", "arm64"],
  abi: "aarch64",
  abis: ["aarch64"],
  planFile: () => require.resolve("@ptx/core/dist/plan-aarch64.bin"),
  registers: new RegisterFile({
    title: "aarch64",
    names: ARM64_NAMES,
    portable: {
      pc: "pc",
      sp: "sp",
      arg0: "x0",
      arg1: "x1",
      arg2: "x2",
      arg3: "x3",
      arg4: "x4",
      arg5: "x5",
      result: "x0",
    },
    syscallNumber: "syscallno",
  }),
  registerSets: ARM64_REGISTER_SETS,
  // The engine serves these two with register sets.
  ptraceRequests: { GETREGS: 12, SETREGS: 13 },
  startupCalls: [],
  injectedNumbers: (numberIn) => ({ number: numberIn("aarch64") }),
};
