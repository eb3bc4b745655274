import {
  type Abi,
  type AnyAbi,
  asBuffer,
  auditedAbi,
  type debugWire,
  errnoName,
  fromBigInt,
  invalid,
  PtxError,
  processor,
  suggestion,
  syscallName,
  syscallNumber,
  toCount,
  toWord,
} from "@ptx/core";

export interface SyscallEntry {
  name: string;
  number: number;
  abi: Abi;
  /** All six argument registers. */
  args: bigint[];
}

export interface SyscallOutcome {
  /** -1 when the call failed. */
  result: bigint;
  /** `"ENOENT"`, say. */
  error?: string;
}

/** What PTRACE_GET_SYSCALL_INFO says of a stop. */
export type SyscallInfo = { abi: Abi; instructionPointer: bigint; stackPointer: bigint } & (
  | { at: "none" }
  | ({ at: "entry" } & SyscallEntry)
  | ({ at: "seccomp"; data: number } & SyscallEntry)
  | ({ at: "exit" } & SyscallOutcome)
);

/** @internal */
export function toOutcome(returned: bigint): SyscallOutcome {
  return returned < 0n && returned >= -4095n
    ? { result: -1n, error: errnoName(Number(-returned)) }
    : { result: returned };
}

/** @internal */
export function abiOf(info: Uint8Array): Abi {
  return (auditedAbi(asBuffer(info).readUInt32LE(4)) ?? processor.abi) as Abi;
}

/** @internal */
export function decodeEntry(raw: Uint8Array): SyscallEntry {
  const [info, abi] = [asBuffer(raw), abiOf(raw)];
  const number = info.readInt32LE(24);
  const args = Array.from({ length: 6 }, (_, index) => info.readBigUInt64LE(32 + index * 8));
  return { name: syscallName(number, abi), number, abi, args };
}

/** @internal */
export function decodeOutcome(info: Uint8Array): SyscallOutcome {
  return toOutcome(asBuffer(info).readBigInt64LE(24));
}

/** @internal */
export function decodeSyscallInfo(raw: Uint8Array): SyscallInfo {
  const info = asBuffer(raw);
  const common = {
    abi: abiOf(info),
    instructionPointer: info.readBigUInt64LE(8),
    stackPointer: info.readBigUInt64LE(16),
  };
  if (info[0] === 1) return { ...common, at: "entry", ...decodeEntry(info) };
  if (info[0] === 2) return { ...common, at: "exit", ...decodeOutcome(info) };
  if (info[0] === 3) return { ...common, at: "seccomp", ...decodeEntry(info), data: info.readUInt32LE(80) };
  return { ...common, at: "none" };
}

/** @internal */
export function toInjected(call: string | number, args: (bigint | number)[]): debugWire.InjectedSyscall.$Properties {
  if (args.length > 6) throw invalid(`a syscall takes at most six arguments, not ${args.length}`);
  const numberIn = (abi: AnyAbi): number | undefined =>
    typeof call === "string" ? syscallNumber(call, abi) : toCount(call, "a syscall's number", 0, 2 ** 31 - 1);
  const numbers = processor.injectedNumbers(numberIn);
  if (Object.values(numbers).every((number) => number === undefined)) {
    const known = Array.from({ length: 512 }, (_, candidate) => syscallName(candidate));
    throw new PtxError("UNKNOWN_SYSCALL", `unknown syscall ${JSON.stringify(call)}${suggestion(String(call), known)}`);
  }
  return { ...numbers, args: args.map((arg) => fromBigInt(toWord(arg, "an argument"))) };
}
