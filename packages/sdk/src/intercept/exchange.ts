import type { RegisterChange, SyscallEvent } from "@ptx/core";
import type { Hold } from "./hold.js";

/**
 * The kernel answered in memory that the program does not know of. This copies the bytes that it changed there to
 * where the program looks. `entered` is the call as the program made it, and `returned` as the kernel got it.
 */
export async function passAnswerOn(
  hold: Hold,
  change: RegisterChange,
  entered: SyscallEvent,
  returned: SyscallEvent,
): Promise<void> {
  if (!("bytes" in change) || change.exchanged === 0) return;
  const [theirs = 0n, ours = 0n] = [entered, returned].map(({ registers }) => registers[change.index]);
  const [memory, answer] = await Promise.all([
    hold.readMemory(theirs, change.exchanged),
    hold.readMemory(ours, change.exchanged),
  ]);
  const merged = answer.map((byte, index) => (byte === change.bytes[index] ? (memory[index] as number) : byte));
  if (!memory.equals(merged)) await hold.writeMemory(theirs, merged);
}
