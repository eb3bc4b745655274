import { type Constant, constantsStartingWith, findConstant, type OwnConstants } from "./constants.js";

export type Entry = readonly [name: string, value: bigint];

/** Every group made so far, so that the build can resolve them all and a test can compare them with the headers. */
export const declaredNames: Names[] = [];

/**
 * A group of constants, resolved on first use. Its words are `NAME`, `PREFIX_*` (in order of value), `-NAME` or
 * `-PREFIX_*` to take some out again, and `NAME=VALUE` for what the generated list lacks. It has only those that all
 * architectures share; `in` gives the whole group of one.
 */
export class Names {
  /** Whether they are flags, of which a value can have several. */
  areFlags = false;
  #entries: Entry[] | undefined;
  /** Present once a word has turned out to depend on the architecture. */
  #variants: Map<OwnConstants, Names> | undefined;

  constructor(
    readonly words: string,
    private readonly own?: OwnConstants,
  ) {
    if (own === undefined) declaredNames.push(this);
  }

  get entries(): readonly Entry[] {
    return this.#entries ?? this.#resolve();
  }

  find(name: string): bigint | undefined {
    return this.entries.find((entry) => entry[0] === name)?.[1];
  }

  /** The same group, as an architecture has it. */
  in(own: OwnConstants | undefined): Names {
    if (!this.#entries) this.#resolve();
    if (!this.#variants || own === undefined) return this;
    const variant = this.#variants.get(own) ?? new Names(this.words, own);
    this.#variants.set(own, variant);
    return variant;
  }

  #resolve(): Entry[] {
    const words = this.words.split(/\s+/).filter(Boolean);
    this.#entries = words.reduce((entries: Entry[], word) => this.#apply(entries, word), []);
    return this.#entries;
  }

  #apply(entries: Entry[], word: string): Entry[] {
    const isPrefix = word.endsWith("*");
    if (word.startsWith("-")) {
      return entries.filter(([name]) => (isPrefix ? !name.startsWith(word.slice(1, -1)) : name !== word.slice(1)));
    }
    if (isPrefix) {
      const found = constantsStartingWith(word.slice(0, -1), this.own);
      if (found.length === 0) throw new Error(`nothing in uapi/constants.txt matches ${word}`);
      const fresh: Entry[] = [];
      for (const each of found) if (!entries.some(([name]) => name === each.name)) this.#add(fresh, each.name, each);
      entries.push(...fresh.sort((a, b) => Number(a[1] - b[1])));
    } else {
      const [name = "", value = name] = word.split("=");
      this.#add(entries, name, findConstant(value, this.own));
    }
    return entries;
  }

  #add(entries: Entry[], name: string, { value, varies }: Constant): void {
    if (varies) this.#variants ??= new Map();
    if (value !== undefined) entries.push([name, value]);
  }
}
