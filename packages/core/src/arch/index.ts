// The one file that names the architectures. architecture.ts says what each must provide.
import type { AbiFacts, FloatingPoint, Processor } from "./architecture.js";
import { type Arm64Abi, abis as arm64Abis } from "./arm64/abis.js";
import {
  type Arm64FloatRegisterChanges,
  type Arm64FloatRegisters,
  floatingPoint as arm64FloatingPoint,
} from "./arm64/float-registers.js";
import { type ARM64_REGISTER_SETS, type Arm64Registers, processor as arm64 } from "./arm64/registers.js";
import type { PortableRegisters } from "./register-file.js";
import { type Abi, abis as x86Abis } from "./x86/abis.js";
import { compatProbes as x86CompatProbes } from "./x86/compat-probes.js";
import {
  type FloatRegisterChanges,
  type FloatRegisters,
  floatingPoint as x86FloatingPoint,
} from "./x86/float-registers.js";
import { type RegisterSet, type Registers, processor as x86 } from "./x86/registers.js";

export type { NumberedRegisters, OptionalRequest, VectorRegisters } from "./architecture.js";
export { architectureFamilies } from "./x86/abis.js";
export { decodeThreadArea, encodeThreadArea, type ThreadArea } from "./x86/thread-area.js";
export type { Abi, FloatRegisterChanges, FloatRegisters, RegisterSet, Registers };

/**
 * The ABIs of every architecture. Fields named `abi` hold any of these. They are declared as `Abi`, which has only
 * those of x86, so that a program that lists those still compiles.
 */
export type AnyAbi = Abi | Arm64Abi;

/** The ways to name a thread's general registers. */
export interface RegistersByNaming {
  portable: PortableRegisters;
  x86_64: Registers;
  aarch64: Arm64Registers;
}

export interface FloatRegistersByNaming {
  x86_64: FloatRegisters;
  aarch64: Arm64FloatRegisters;
}

export type AnyRegisterChanges = Partial<PortableRegisters & Registers & Arm64Registers>;
export type AnyFloatRegisterChanges = FloatRegisterChanges | Arm64FloatRegisterChanges;
export type AnyRegisterSet = RegisterSet | keyof typeof ARM64_REGISTER_SETS;

export const abis: Readonly<Record<AnyAbi, AbiFacts>> = { ...x86Abis, ...arm64Abis };

/** In the order of the wire's `Abi`. The wire's sets and plans have a field of each name. */
export const ABIS = Object.keys(abis) as [AnyAbi, ...AnyAbi[]];

export const processors: readonly Processor<AnyAbi>[] = [x86, arm64];

const isArm64 = process.arch === arm64.nodeName;

/** The machine that ptx runs on. What reads events must ask each for its ABI instead. */
export const processor: Processor<AnyAbi> = isArm64 ? arm64 : x86;
export const floatingPoint: FloatingPoint<object, AnyFloatRegisterChanges> = isArm64
  ? arm64FloatingPoint
  : x86FloatingPoint;
export const compatProbes: typeof x86CompatProbes = isArm64 ? [] : x86CompatProbes;

/** An object with a value for each ABI. */
export function perAbi<Value>(make: (abi: AnyAbi, facts: AbiFacts) => Value): Record<AnyAbi, Value> {
  return Object.fromEntries(ABIS.map((abi) => [abi, make(abi, abis[abi])])) as Record<AnyAbi, Value>;
}

/** Whether it is the ABI of 32-bit programs on a 64-bit kernel. */
export function isCompat(abi: AnyAbi): boolean {
  return abis[abi].word === 4;
}

/** The ABI that an `AUDIT_ARCH_` value stands for. */
export function auditedAbi(auditArch: number): AnyAbi | undefined {
  return ABIS.find((abi) => abis[abi].auditArch === auditArch);
}
