import type { Flag } from "../flags/flag.js";

/** The first sentence of a flag's help. */
export function briefHelp(flag: Flag): string {
  return flag.help.replace(/\.( .*)?$/, "");
}
