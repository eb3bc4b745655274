import shared from "./constants.txt";

/**
 * The constants in which one architecture differs from another, as lines of `name value` in order of name. Where a
 * function takes none, it knows only the constants that all architectures share.
 */
export type OwnConstants = string;

/** What constants.txt has for the value of a constant that differs, or that some architecture lacks. */
const VARIES = "?";

/** Where the first line that is not before `prefix` starts. Bisecting the text spares start-up from parsing it. */
function seek(sorted: string, prefix: string): number {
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

function linesStartingWith(sorted: string, prefix: string): [name: string, value: string][] {
  const found: [string, string][] = [];
  for (let start = seek(sorted, prefix); sorted.startsWith(prefix, start) && start < sorted.length; ) {
    const space = sorted.indexOf(" ", start);
    const end = sorted.indexOf("\n", space);
    found.push([sorted.slice(start, space), sorted.slice(space + 1, end)]);
    start = end + 1;
  }
  return found;
}

export interface Constant {
  readonly name: string;
  /** Undefined if it varies and the architecture lacks it, or if no architecture was given. */
  readonly value: bigint | undefined;
  readonly varies: boolean;
}

export function constantsStartingWith(prefix: string, own: OwnConstants = ""): Constant[] {
  return linesStartingWith(shared, prefix).map(([name, written]) => {
    const varies = written === VARIES;
    const text = varies ? linesStartingWith(own, `${name} `)[0]?.[1] : written;
    return { name, value: text === undefined ? undefined : BigInt(text), varies };
  });
}

/** A UAPI constant of any architecture, or a number that is written out. */
export function findConstant(name: string, own?: OwnConstants): Constant {
  if (/^-?\d/.test(name)) return { name, value: BigInt(name), varies: false };
  const [found] = constantsStartingWith(`${name} `, own);
  if (!found) throw new Error(`${name} is not in uapi/constants.txt; write it as ${name}=VALUE`);
  return found;
}

/** The value of a UAPI constant, or of a number that is written out. */
export function constant(name: string, own?: OwnConstants): bigint {
  const { value } = findConstant(name, own);
  if (value === undefined) throw new Error(`${name} depends on the architecture; take it from the call's model`);
  return value;
}
