/** A call from a log may lack any argument, whatever its type says. */
export function hasFlag(flags: readonly string[] | undefined, name: string): boolean {
  return flags?.includes(name) ?? false;
}
