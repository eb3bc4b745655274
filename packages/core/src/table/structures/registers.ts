// A tracee's registers, as its tracer sees them.
import { byModel, converted, hexText, type Kind, Named, ulong } from "../dsl.js";

function showRegisters(value: Record<string, bigint>): string {
  const shown = Object.entries(value).map(([register, bits]) => `${register}=${hexText(bits)}`);
  return `{${shown.join(", ")}}`;
}

export const generalRegisters = byModel({ show: showRegisters }, (model) => model.layouts.generalRegisters());

/** An offset in `struct user`. */
export const userOffset: Kind<Named> = converted(
  ulong,
  (offset, { model }) => new Named(offset, model.layouts.describeUserOffset(offset)),
  ({ text }) => text,
);
