import type { Kind } from "./kind.js";

export const ARGUMENT_REGISTERS = 6;

/** The sizes of C types for one call, and the layouts of its ABI. */
export interface Model {
  /** For arrays that hold something for each model. */
  readonly index: number;
  /** Bytes in a `long`, a pointer and a register. Nothing is aligned more strictly. */
  readonly word: 4 | 8;
  /** Bytes in a `time_t`. */
  readonly time: 4 | 8;
  readonly layouts: Layouts;
}

/** What a shared row must ask of an ABI, because the sizes of C types do not settle it. */
export interface Layouts {
  stat(): Kind;
  /** What PTRACE_GETREGS transfers. */
  generalRegisters(): Kind<Record<string, bigint>>;
  /** What PTRACE_GETFPREGS transfers. */
  floatRegisters(): Kind<Record<string, bigint | bigint[]>>;
  /** The text for an offset in `struct user`. */
  describeUserOffset(offset: bigint): string;
  /** How far above the stack pointer `rt_sigreturn` finds the saved mask. */
  readonly savedMaskDistance: number;
  readonly packsEpollEvent: boolean;
  /** Names a call that a structure gives by its number and `AUDIT_ARCH_` value. */
  syscallName(auditArch: number, number: number): string | undefined;
}
