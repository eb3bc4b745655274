import { usageError } from "../flags/usage-error.js";

const UNITS = ["", "k", "m", "g", "t"];
const UNIT_NAMES = ["bytes", "KiB", "MiB", "GiB", "TiB"];

/** A size such as `500000`, `64K`, `100MB` or `1.5GiB`. Units count in 1024s. */
export function byteCount(text: string, spelling: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?)(?:([kmgt])i?)?b?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** UNITS.indexOf(unit));
  if (bytes >= 1 && Number.isSafeInteger(bytes)) return bytes;
  throw usageError(`${spelling} takes a size such as 64K, 100M or 2G, not "${text}"`);
}

export function showBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), UNIT_NAMES.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${UNIT_NAMES[power]}`;
}

/** Not `toLocaleString`, whose first use takes many milliseconds. */
export function showEvents(count: number): string {
  return `${`${count}`.replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? "event" : "events"}`;
}
