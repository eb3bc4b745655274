import type { Flag } from "../flags/flag.js";

/** The ways to write a flag, as the help and the manual list them: `-s`, `--string-limit=BYTES`. */
export function spellings({ short, long, qualifiers, value, optional }: Flag): string[] {
  const forms: string[] = [];
  if (short) forms.push(`-${short}`);
  else if (qualifiers) forms.push(`-e ${qualifiers[0]}=${value}`);
  forms.push(`--${long}${value === undefined ? "" : optional ? `[=${value}]` : `=${value}`}`);
  return forms;
}
