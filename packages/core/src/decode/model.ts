import type { OwnConstants } from "../uapi/constants.js";
import type { Kind } from "./kind.js";

export const ARGUMENT_REGISTERS = 6;

/** The sizes of C types for one call, and the layouts of its ABI. */
export interface Model {
  /** For arrays that hold something for each model. 0 is kept for integers that belong to no call. */
  readonly index: number;
  /** Bytes in a `long`, a pointer and a register. Nothing is aligned more strictly. */
  readonly word: 4 | 8;
  /** Bytes in a `time_t`. */
  readonly time: 4 | 8;
  readonly constants: OwnConstants;
  readonly layouts: Layouts;
}

/** What a shared row must ask of an ABI, because the sizes of C types do not settle it. */
export interface Layouts {
  stat(): Kind;
  /** The register set NT_PRSTATUS. */
  generalRegisters(): Kind<Record<string, bigint | bigint[]>>;
  /** The register set NT_PRFPREG. */
  floatRegisters(): Kind<Record<string, bigint | bigint[]>>;
  /** The text for an offset in `struct user`. */
  describeUserOffset(offset: bigint): string;
  /** How far above the stack pointer `rt_sigreturn` finds the saved mask. */
  readonly savedMaskDistance: number;
  /** Bytes in a `__kernel_old_dev_t`. */
  readonly oldDeviceSize: 2 | 4 | 8;
  readonly packsEpollEvent: boolean;
  /** Whether a word follows each time in `struct semid64_ds`. */
  readonly padsSemaphoreTimes: boolean;
  /** Names a call that a structure gives by its number and `AUDIT_ARCH_` value. */
  syscallName(auditArch: number, number: number): string | undefined;
}
