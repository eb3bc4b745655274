// The one file that names the architectures. architecture.ts says what each must provide.
import type { AbiFacts } from "./architecture.js";
import { type Abi, abis } from "./x86/abis.js";

export type { NumberedRegisters, VectorRegisters } from "./architecture.js";
export { type Abi, abis, architectureFamilies } from "./x86/abis.js";
export { compatProbes } from "./x86/compat-probes.js";
export { type FloatRegisterChanges, type FloatRegisters, floatingPoint } from "./x86/float-registers.js";
export { processor, type RegisterSet, type Registers } from "./x86/registers.js";
export { decodeThreadArea, encodeThreadArea, type ThreadArea } from "./x86/thread-area.js";

/** In the order of the wire's `Abi`. The wire's sets and plans have a field of each name. */
export const ABIS = Object.keys(abis) as [Abi, ...Abi[]];

/** An object with a value for each ABI. */
export function perAbi<Value>(make: (abi: Abi, facts: AbiFacts) => Value): Record<Abi, Value> {
  return Object.fromEntries(ABIS.map((abi) => [abi, make(abi, abis[abi])])) as Record<Abi, Value>;
}

/** Whether it is the ABI of 32-bit programs on a 64-bit kernel. */
export function isCompat(abi: Abi): boolean {
  return abis[abi].word === 4;
}
