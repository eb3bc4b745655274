// A tracee's registers, as its tracer sees them.
import { byModel, converted, hexText, type Kind, List, Named, type Style, showList, ulong } from "../dsl.js";

/** An integer for most fields, and a list for a run of numbered registers. */
type RegisterFields = Record<string, bigint | bigint[]>;

function showRegisters(value: RegisterFields, style: Style): string {
  const show = (item: bigint | bigint[]): string =>
    Array.isArray(item) ? showList({ show: hexText }, new List(item, false), style) : hexText(item);
  const shown = Object.entries(value).map(([name, item]) => `${name}=${show(item)}`);
  return `{${shown.join(", ")}}`;
}

export const generalRegisters = byModel({ show: showRegisters }, (model) => model.layouts.generalRegisters());
export const floatRegisters = byModel({ show: showRegisters }, (model) => model.layouts.floatRegisters());

/** An offset in `struct user`. */
export const userOffset: Kind<Named> = converted(
  ulong,
  (offset, { model }) => new Named(offset, model.layouts.describeUserOffset(offset)),
  ({ text }) => text,
);
