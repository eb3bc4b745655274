// Registers of more than a word, as ranges of a register set's bytes.
import { invalid } from "../checks/arguments.js";
import type { NumberedRegisters } from "./architecture.js";

export function slices(state: Buffer, start: number, count: number, stride: number, size = stride): Buffer[] {
  return Array.from({ length: count }, (_, n) => state.subarray(start + n * stride, start + n * stride + size));
}

/** Each register is a list of pieces, low bytes first. A short value leaves the higher bytes as they are. */
export function overwrite(registers: Buffer[][], changes: NumberedRegisters, what: string): void {
  for (const [number, value] of Object.entries(changes)) {
    if (value === undefined) continue;
    const pieces = registers[Number(number)];
    if (!pieces) throw invalid(`there is no ${what} register ${number}; this processor has ${registers.length}`);
    const size = pieces.reduce((sum, piece) => sum + piece.length, 0);
    if (!(value instanceof Uint8Array) || value.length > size) {
      throw invalid(`${what} register ${number} takes a Uint8Array of at most ${size} bytes`);
    }
    let rest = value;
    for (const piece of pieces) {
      piece.set(rest.subarray(0, piece.length));
      rest = rest.subarray(piece.length);
    }
  }
}
