// What the table knows about the architecture: its ABIs, their numbers and the sizes of their C types.
import { Numbering } from "./uapi/numbering.js";
import i386 from "./uapi/syscalls-i386.txt";
import x86_64 from "./uapi/syscalls-x86_64.txt";

export type Abi = "x86_64" | "i386";

/** In the order of the wire's `Abi`. */
export const ABIS: readonly Abi[] = ["x86_64", "i386"];

export const syscallNumbering: Readonly<Record<Abi, Numbering>> = {
  x86_64: new Numbering(x86_64),
  i386: new Numbering(i386),
};

export const ARGUMENT_REGISTERS = 6;

/** The sizes of C types for one call. */
export interface Model {
  /** For arrays that hold something for each model. */
  readonly index: number;
  /** Bytes in a `long`, a pointer and a register. Nothing is aligned more strictly. */
  readonly word: 4 | 8;
  /** Bytes in a `time_t`. */
  readonly time: 4 | 8;
}

export const X86_64: Model = { index: 0, word: 8, time: 8 };
export const I386: Model = { index: 1, word: 4, time: 4 };
const I386_TIME64: Model = { index: 2, word: 4, time: 8 };

export function modelOf(abi: Abi, name: string): Model {
  if (abi === "x86_64") return X86_64;
  return name.endsWith("time64") ? I386_TIME64 : I386;
}
