import sorted from "./constants.txt";

/** Where the first line that is not before `prefix` starts. Bisecting the text spares start-up from parsing it. */
function seek(prefix: string): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const start = sorted.lastIndexOf("\n", ((low + high) >> 1) - 1) + 1;
    const end = sorted.indexOf("\n", start);
    if (sorted.slice(start, end) < prefix) low = end + 1;
    else high = start;
  }
  return low;
}

export function constantsStartingWith(prefix: string): [name: string, value: bigint][] {
  const found: [string, bigint][] = [];
  for (let start = seek(prefix); sorted.startsWith(prefix, start) && start < sorted.length; ) {
    const space = sorted.indexOf(" ", start);
    const end = sorted.indexOf("\n", space);
    found.push([sorted.slice(start, space), BigInt(sorted.slice(space + 1, end))]);
    start = end + 1;
  }
  return found;
}

/** The value of a UAPI constant, or of a number that is written out. */
export function constant(name: string): bigint {
  if (/^-?\d/.test(name)) return BigInt(name);
  const found = constantsStartingWith(`${name} `)[0];
  if (!found) throw new Error(`${name} is not in uapi/constants.txt; write it as ${name}=VALUE`);
  return found[1];
}
