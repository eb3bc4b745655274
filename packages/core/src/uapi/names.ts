import { constant, constantsStartingWith } from "./constants.js";

export type Entry = readonly [name: string, value: bigint];

/** Every group made so far, so that the build can resolve them all and a test can compare them with the headers. */
export const declaredNames: Names[] = [];

/**
 * A group of constants, resolved on first use. Its words are `NAME`, `PREFIX_*` (in order of value), `-NAME` or
 * `-PREFIX_*` to take some out again, and `NAME=VALUE` for what the generated list lacks.
 */
export class Names {
  /** Whether they are flags, of which a value can have several. */
  areFlags = false;
  #entries: Entry[] | undefined;

  constructor(readonly words: string) {
    declaredNames.push(this);
  }

  get entries(): readonly Entry[] {
    this.#entries ??= this.words.split(/\s+/).filter(Boolean).reduce(applyWord, []);
    return this.#entries;
  }

  find(name: string): bigint | undefined {
    return this.entries.find((entry) => entry[0] === name)?.[1];
  }
}

function applyWord(entries: Entry[], word: string): Entry[] {
  const isPrefix = word.endsWith("*");
  if (word.startsWith("-")) {
    return entries.filter(([name]) => (isPrefix ? !name.startsWith(word.slice(1, -1)) : name !== word.slice(1)));
  }
  if (isPrefix) {
    const found = constantsStartingWith(word.slice(0, -1));
    if (found.length === 0) throw new Error(`nothing in uapi/constants.txt matches ${word}`);
    const fresh = found.filter(([name]) => !entries.some((entry) => entry[0] === name));
    entries.push(...fresh.sort((a, b) => Number(a[1] - b[1])));
  } else {
    const [name = "", value = name] = word.split("=");
    entries.push([name, constant(value)]);
  }
  return entries;
}
