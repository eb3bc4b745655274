import { callOf, encodeArgument, type RegisterChange, type SyscallEvent } from "@ptx/core";

/** Where an argument points, and how many bytes fit there, if it is a buffer whose size the call was told. */
export function outputOf(event: SyscallEvent, name: string): { address: bigint; room: bigint | undefined } {
  const [{ index }] = encodeArgument(event, name, 0n) as [RegisterChange];
  const { fields, model } = callOf(event).decode().signature;
  const parts = fields.find((field) => field.name === name)?.kind.parts?.(model);
  const extent = parts?.type === "pointer" ? parts.target.extent?.(model) : undefined;
  // Calls that return how much they filled take the size right after the buffer.
  const isFilledBuffer = extent?.element === undefined && [extent?.count].flat().includes("result");
  return { address: event.registers[index] ?? 0n, room: isFilledBuffer ? event.registers[index + 1] : undefined };
}
