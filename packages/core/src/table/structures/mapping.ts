import { address, type BitField, flags, size, ulong } from "../dsl.js";

/** The logarithm of a huge page's size, in the top six bits. */
export function hugePages(shift: string): BitField {
  return { mask: 0xfc000000, last: true, otherwise: (bits) => (bits ? `${bits >> 26n}<<${shift}` : undefined) };
}

export const prot = flags("PROT_*", "PROT_???", { base: ulong });
export const range = { addr: address, length: size };
export const PAGE_SIZE = 4096;
