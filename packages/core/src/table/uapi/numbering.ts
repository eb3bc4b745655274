/** Names and their numbers, from lines of `name number`. The first name of a number is the one that is shown. */
export class Numbering {
  #tables: { names: string[]; numbers: Map<string, number> } | undefined;

  constructor(private readonly lines: string) {}

  get numbers(): ReadonlyMap<string, number> {
    return (this.#tables ?? this.#parse()).numbers;
  }

  nameOf(number: number): string | undefined {
    return (this.#tables ?? this.#parse()).names[number];
  }

  #parse(): { names: string[]; numbers: Map<string, number> } {
    const names: string[] = [];
    const numbers = new Map<string, number>();
    const words = this.lines.split(/\s/);
    for (let index = 0; index + 1 < words.length; index += 2) {
      const name = words[index] as string;
      const number = Number(words[index + 1]);
      names[number] ??= name;
      numbers.set(name, number);
    }
    this.#tables = { names, numbers };
    return this.#tables;
  }
}
