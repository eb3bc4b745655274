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
    write(value, writer) {
      let [bits, shift] = [BigInt(base.read(writer.scope, writer.offset)), 0n];
      const given = value as Partial<Record<string, number>>;
      if (typeof value !== "object" || !value || Object.keys(value).some((key) => !(key in widths)))
        writer.refuse(value);
      for (const field in widths) {
        const [part, mask] = [given[field], (1n << BigInt(widths[field])) - 1n];
        if (part !== undefined && !(Number.isInteger(part) && part >= 0 && part <= mask))
          writer.refuse(value, `${field} has ${widths[field]} bits`);
        if (part !== undefined) bits = (bits & ~(mask << shift)) | (BigInt(part) << shift);
        shift += BigInt(widths[field]);
      }
      writer.value(base, bits);
    },
    show: (value) =>
      Object.entries(value)
        .map(([field, number]) => `${field}=${number}`)
        .join(", "),
  };
}
