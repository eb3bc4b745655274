// What an architecture's folder must provide. Code elsewhere reaches it only through index.ts.
import type { Model } from "../decode/model.js";
import type { Form } from "../table/row.js";
import type { Numbering } from "../uapi/numbering.js";
import type { debugWire } from "../wire/index.js";
import type { RegisterFile } from "./register-file.js";

/** One way to make syscalls. A recording may hold calls of an ABI that this machine cannot run. */
export interface AbiFacts {
  readonly auditArch: number;
  readonly numbering: Numbering;
  /** Bytes in a register. `@64` and `@32` in a filter select by it. */
  readonly word: 4 | 8;
  /** The calls through which a program may make the calls of a class, by the class. */
  readonly multiplexers?: { readonly network: string; readonly ipc: string };
  modelOf(syscall: string): Model;
  /** Defined for the calls whose arguments differ from their shared row's. */
  ownForm?(syscall: string): Form | undefined;
}

/** The ptrace requests that not every architecture has. */
export type OptionalRequest = `${"GET" | "SET"}${"REGS" | "FPREGS" | "_THREAD_AREA"}` | "PEEKUSER" | "POKEUSER";

/** A machine that ptx runs on. */
export interface Processor<Abi extends string> {
  /** As in `process.arch`. */
  readonly nodeName: string;
  /** For messages. */
  readonly title: string;
  /** How the names of files and packages refer to it. */
  readonly spellings: readonly string[];
  /** The ABI of this machine's own programs, which is also what `uname -m` prints. */
  readonly abi: Abi;
  /** All that it can trace, its own first. */
  readonly abis: readonly Abi[];
  /** The path of the capture plan for those, which is named after `abi`. */
  planFile(): string;
  readonly registers: RegisterFile;
  /** The register sets that have a name, with their numbers from `<elf.h>`. */
  readonly registerSets: Readonly<Record<string, number>>;
  readonly ptraceRequests: Readonly<Partial<Record<OptionalRequest, number>>>;
  /** The calls that the C library makes as a program starts, beyond those of every architecture. */
  readonly startupCalls: readonly string[];
  /** The numbers of an injected call, of which the engine picks the one for the thread's ABI. */
  injectedNumbers(numberIn: (abi: Abi) => number | undefined): debugWire.InjectedSyscall.$Properties;
}

/** New bytes for registers, by their numbers: an array, or an object such as `{ 3: bytes }`. */
export type NumberedRegisters = Readonly<Record<number, Uint8Array | undefined>>;

export interface VectorRegisters {
  read(): Buffer[];
  /** Gives the whole register set, with the changes made. */
  change(changes: NumberedRegisters): Uint8Array;
}

export interface FloatingPoint<Registers, Changes> {
  /** The number of the register set that holds them, where there is no PTRACE_GETFPREGS. */
  readonly set?: number;
  decode(bytes: Uint8Array): Registers;
  /** Changes `bytes` in place. */
  change(bytes: Uint8Array, changes: Changes): void;
  /** The number of the register set that holds the vector registers. */
  readonly vectorSet: number;
  vectorsIn(reply: debugWire.DebugReply): VectorRegisters;
}

/** A way to make calls of another ABI, which `ptx doctor` tries with one of the launcher's probe programs. */
export interface CompatProbe<Abi extends string> {
  readonly title: string;
  readonly program: string;
  readonly abi: Abi;
  /** What it means that the program fails. */
  readonly failure: string;
  readonly advice: string;
}
