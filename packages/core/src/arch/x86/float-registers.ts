import { asBuffer, invalid, toCount } from "../../checks/arguments.js";
import type { FloatingPoint, NumberedRegisters, VectorRegisters } from "../architecture.js";
import { overwrite, slices } from "../wide-registers.js";
import { REGISTER_SETS } from "./registers.js";

/** The x87 and SSE state. */
export interface FloatRegisters {
  controlWord: number;
  statusWord: number;
  tagWord: number;
  mxcsr: number;
  /** st0 to st7, ten bytes each. */
  st: Buffer[];
  /** xmm0 to xmm15, sixteen bytes each. */
  xmm: Buffer[];
}

export type FloatRegisterChanges = Partial<Omit<FloatRegisters, "st" | "xmm">> & {
  st?: NumberedRegisters;
  xmm?: NumberedRegisters;
};

// Where FXSAVE puts things. XSAVE begins with the same 512 bytes.
const SCALARS = { controlWord: [0, 2], statusWord: [2, 2], tagWord: [4, 2], mxcsr: [24, 4] } as const;
const ST = 32;
const XMM = 160;
const ENABLED_COMPONENTS = 464;
const SAVED_COMPONENTS = 512;

const SSE = 1;
const YMM_HIGH_HALVES = 2;
const ZMM_HIGH_HALVES = 6;
const ZMM_16_TO_31 = 7;

function decodeFloatRegisters(bytes: Uint8Array): FloatRegisters {
  const state = asBuffer(bytes);
  const scalar = (name: keyof typeof SCALARS): number => state.readUIntLE(SCALARS[name][0], SCALARS[name][1]);
  return {
    controlWord: scalar("controlWord"),
    statusWord: scalar("statusWord"),
    tagWord: scalar("tagWord"),
    mxcsr: scalar("mxcsr"),
    st: slices(state, ST, 8, 16, 10),
    xmm: slices(state, XMM, 16, 16),
  };
}

function changeFloatRegisters(bytes: Uint8Array, { st = {}, xmm = {}, ...scalars }: FloatRegisterChanges): void {
  const current = decodeFloatRegisters(bytes);
  const whole = (register: Buffer): Buffer[] => [register];
  overwrite(current.st.map(whole), st, "st");
  overwrite(current.xmm.map(whole), xmm, "xmm");
  for (const [name, value] of Object.entries(scalars)) {
    if (!Object.hasOwn(SCALARS, name)) throw invalid(`there is no floating-point register ${name}`);
    const [offset, size] = SCALARS[name as keyof typeof SCALARS];
    if (value !== undefined) asBuffer(bytes).writeUIntLE(toCount(value, name, 0, 256 ** size - 1), offset, size);
  }
}

/** The vector registers within an XSAVE area, which scatters each over up to three components. */
class VectorState implements VectorRegisters {
  readonly #state: Buffer;
  readonly #components = [SSE];
  readonly #registers: Buffer[][];

  constructor(bytes: Uint8Array, offsets: readonly number[]) {
    this.#state = asBuffer(bytes);
    const component = (number: number, size: number): Buffer[] => {
      const offset = offsets[number];
      if (!offset || !(this.#state.readUInt8(ENABLED_COMPONENTS) & (1 << number))) return [];
      this.#components.push(number);
      return slices(this.#state, offset, 16, size);
    };
    const higher = [component(YMM_HIGH_HALVES, 16), component(ZMM_HIGH_HALVES, 32)];
    this.#registers = [
      ...slices(this.#state, XMM, 16, 16).map((low, n) => [low, ...higher.flatMap((part) => part[n] ?? [])]),
      ...component(ZMM_16_TO_31, 64).map((whole) => [whole]),
    ];
  }

  read(): Buffer[] {
    return this.#registers.map((pieces) => Buffer.concat(pieces));
  }

  change(changes: NumberedRegisters): Uint8Array {
    overwrite(this.#registers, changes, "vector");
    // The kernel takes a component that is not marked as saved to be all zeros.
    const saved = this.#components.reduce((bits, number) => bits | (1 << number), 0);
    this.#state.writeUInt8(this.#state.readUInt8(SAVED_COMPONENTS) | saved, SAVED_COMPONENTS);
    return this.#state;
  }
}

export const floatingPoint: FloatingPoint<FloatRegisters, FloatRegisterChanges> = {
  decode: decodeFloatRegisters,
  change: changeFloatRegisters,
  vectorSet: REGISTER_SETS.NT_X86_XSTATE,
  vectorsIn: ({ data, componentOffsets }) => new VectorState(data, componentOffsets),
};
