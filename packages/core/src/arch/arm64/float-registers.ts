import { asBuffer, invalid, toCount } from "../../checks/arguments.js";
import type { FloatingPoint, NumberedRegisters, VectorRegisters } from "../architecture.js";
import { overwrite, slices } from "../wide-registers.js";
import { ARM64_REGISTER_SETS } from "./registers.js";

/** The floating-point and SIMD state. */
export interface Arm64FloatRegisters {
  fpsr: number;
  fpcr: number;
  /** v0 to v31, sixteen bytes each. */
  v: Buffer[];
}

export type Arm64FloatRegisterChanges = Partial<Omit<Arm64FloatRegisters, "v">> & { v?: NumberedRegisters };

/** Where `struct user_fpsimd_state` has them. */
const SCALARS = { fpsr: 512, fpcr: 516 } as const;

function decode(bytes: Uint8Array): Arm64FloatRegisters {
  const state = asBuffer(bytes);
  return {
    fpsr: state.readUInt32LE(SCALARS.fpsr),
    fpcr: state.readUInt32LE(SCALARS.fpcr),
    v: slices(state, 0, 32, 16),
  };
}

function change(bytes: Uint8Array, { v = {}, ...scalars }: Arm64FloatRegisterChanges): void {
  const registers = decode(bytes).v.map((whole) => [whole]);
  overwrite(registers, v, "vector");
  for (const [name, value] of Object.entries(scalars)) {
    if (!Object.hasOwn(SCALARS, name)) throw invalid(`there is no floating-point register ${name}`);
    const offset = SCALARS[name as keyof typeof SCALARS];
    if (value !== undefined) asBuffer(bytes).writeUInt32LE(toCount(value, name, 0, 2 ** 32 - 1), offset);
  }
}

function vectorsIn(state: Uint8Array): VectorRegisters {
  return {
    read: () => decode(state).v,
    change(v) {
      change(state, { v });
      return state;
    },
  };
}

export const floatingPoint: FloatingPoint<Arm64FloatRegisters, Arm64FloatRegisterChanges> = {
  set: ARM64_REGISTER_SETS.NT_PRFPREG,
  decode,
  change,
  vectorSet: ARM64_REGISTER_SETS.NT_PRFPREG,
  vectorsIn: ({ data }) => vectorsIn(data),
};
