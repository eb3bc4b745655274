// Compiled by types.test.ts against the built declarations, and never run.
import type { Abi, AnyAbi, DebugThread, Registers, SyscallEvent } from "@ptx/sdk";

/** As a program was written when there was only x86. */
export async function forX86(thread: DebugThread, event: SyscallEvent): Promise<number> {
  const registers: Registers = await thread.getRegisters();
  const same: Awaited<ReturnType<DebugThread["getRegisters"]>> = registers;
  await thread.setRegisters({ ...same, rax: registers.rdi });
  await thread.setFloatRegisters({ mxcsr: (await thread.getFloatRegisters()).mxcsr });
  const widths: Record<Abi, number> = { x86_64: 8, i386: 4 };
  return widths[event.abi];
}

export async function forBoth(thread: DebugThread, event: SyscallEvent): Promise<void> {
  const { pc, arg0 } = await thread.getRegisters("portable");
  await thread.setRegisters({ pc, result: arg0 });
  if ((event.abi as AnyAbi) !== "aarch64") return;
  await thread.setRegisters({ x1: (await thread.getRegisters("aarch64")).x30 });
  await thread.setFloatRegisters({ v: { 0: (await thread.getFloatRegisters("aarch64")).v[1] } });
  await thread.getRegisterSet("NT_ARM_TLS");
  // @ts-expect-error It is a register of x86.
  (await thread.getRegisters("aarch64")).rax;
  // @ts-expect-error No architecture has it.
  await thread.setRegisters({ x31: 0n });
}
