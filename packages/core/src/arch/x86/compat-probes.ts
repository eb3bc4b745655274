import type { CompatProbe } from "../architecture.js";
import type { Abi } from "./abis.js";

const advice = "If you need it, boot a kernel that has CONFIG_IA32_EMULATION, with ia32_emulation=on.";

export const compatProbes: readonly CompatProbe<Abi>[] = [
  { title: "32-bit", program: "compat-program", abi: "i386", failure: "32-bit programs do not run here", advice },
  {
    title: "int 0x80",
    program: "compat-call",
    abi: "i386",
    failure: "32-bit calls from a 64-bit program fault here",
    advice,
  },
];
