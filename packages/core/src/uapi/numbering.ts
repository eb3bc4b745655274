/**
 * Names and their numbers, from lines of `name number`. The first name of a number is the one that is shown.
 * Showing a name searches the text, so that a short trace never pays for parsing it.
 */
export class Numbering {
  readonly #names: string[] = [];
  #numbers: Map<string, number> | undefined;

  constructor(private readonly lines: string) {}

  get numbers(): ReadonlyMap<string, number> {
    this.#numbers ??= new Map(
      [...this.lines.matchAll(/^(\w+) (\d+)$/gm)].map(([, name, number]) => [name as string, Number(number)]),
    );
    return this.#numbers;
  }

  nameOf(number: number): string | undefined {
    if (this.#names[number] === undefined) {
      const end = this.lines.indexOf(` ${number}\n`);
      if (end < 0) return undefined;
      this.#names[number] = this.lines.slice(this.lines.lastIndexOf("\n", end) + 1, end);
    }
    return this.#names[number];
  }
}
