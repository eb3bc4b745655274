import type { Kind } from "../dsl.js";

/** C's bit fields in the integer `base`, from its lowest bit up. `widths` has the number of bits in each. */
export function bitFields<Name extends string>(
  base: Kind<number> | Kind<bigint>,
  widths: Readonly<Record<Name, number>>,
): Kind<Record<Name, number>> {
  return {
    size: base.size,
    read(scope, offset) {
      let bits = BigInt(base.read(scope, offset));
      const value = {} as Record<Name, number>;
      for (const field in widths) {
        value[field] = Number(BigInt.asUintN(widths[field], bits));
        bits >>= BigInt(widths[field]);
      }
      return value;
    },
    show: (value) =>
      Object.entries(value)
        .map(([field, number]) => `${field}=${number}`)
        .join(", "),
  };
}
