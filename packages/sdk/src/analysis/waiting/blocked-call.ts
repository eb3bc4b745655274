// The call that a sleeping thread is in, as /proc/PID/task/TID/syscall tells it.
import { isCompat, processor, syscallName } from "@ptx/core";
import { readBytes, readProc, statusField } from "./procfs.js";

const ELF_CLASS = 4n;

export class BlockedCall {
  private constructor(
    readonly pid: number,
    readonly tid: number,
    readonly name: string,
    private readonly registers: readonly bigint[],
    readonly is32Bit: boolean,
  ) {}

  /** Undefined if the thread is in no call, or if that is hidden from us. */
  static of(pid: number, tid: number): BlockedCall | undefined {
    const [number = "", ...registers] = readProc(`${pid}/task/${tid}/syscall`)?.trim().split(" ") ?? [];
    if (!/^\d+$/.test(number)) return undefined;
    const is32Bit = readBytes(`${tid}/exe`, ELF_CLASS, 1)?.[0] === 1;
    const abi = processor.abis.find((candidate) => isCompat(candidate) === is32Bit);
    if (!abi) return undefined;
    const name = syscallName(Number(number), abi).replace(/(_time)?64$/, "");
    return new BlockedCall(
      pid,
      tid,
      name === "restart_syscall" ? resumedBy(pid, tid) : name,
      registers.map(BigInt),
      is32Bit,
    );
  }

  int(index: number): number {
    return Number(BigInt.asIntN(32, this.address(index)));
  }

  address(index: number): bigint {
    return this.registers[index] ?? 0n;
  }

  /** What an argument points to, or to `offset` from there. Zeros where it cannot be read. */
  memory(index: number, length: number, offset = 0): Buffer {
    const bytes = Buffer.alloc(length);
    readBytes(`${this.tid}/mem`, this.address(index) + BigInt(offset), length)?.copy(bytes);
    return bytes;
  }
}

/** A process in a container knows its threads and children by other ids than we do. */
export function idInside(id: number): number {
  return Number(
    statusField(readProc(`${id}/status`), "NSpid")
      ?.split(/\s+/)
      .at(-1) ?? id,
  );
}

/** `restart_syscall` keeps the registers of the call that it resumes, which is one of three, and sleeps where that did. */
function resumedBy(pid: number, tid: number): string {
  return /futex|poll/.exec(readProc(`${pid}/task/${tid}/wchan`) ?? "")?.[0] ?? "nanosleep";
}
