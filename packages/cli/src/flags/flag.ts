/** One flag. The parser, the help, the manual page and the completions are all made from these. */
export interface Flag {
  /** The name after `--`, by which the flag's values are looked up. */
  readonly long: string;
  /** Other long names that are accepted but not advertised. */
  readonly aliases?: readonly string[];
  readonly short?: string;
  /** The names that reach this flag as `-e NAME=VALUE`. The first is the one advertised. */
  readonly qualifiers?: readonly string[];
  /** What the help calls the value, for a flag that takes one. */
  readonly value?: string;
  /** The value may be left out. Only `--long=VALUE` gives one then. */
  readonly optional?: boolean;
  /** What a shell offers for the value. */
  readonly complete?: "file" | "pid" | "user" | "syscall" | readonly string[];
  readonly help: string;
}

export interface FlagGroup {
  readonly title: string;
  readonly flags: readonly Flag[];
}

export interface Occurrence {
  readonly long: string;
  /** As it was typed, without its value: `-s`, `--string-limit`, `-e trace`. */
  readonly spelling: string;
  readonly value: string | undefined;
}

/** A parsed command line. Flags are looked up by their long names. Pass file names through `exactBytes`. */
export class Arguments {
  constructor(
    private readonly occurrences: readonly Occurrence[],
    readonly operands: readonly string[],
  ) {}

  /** Each use of the flag, in order. */
  uses(long: string): Occurrence[] {
    return this.occurrences.filter((occurrence) => occurrence.long === long);
  }

  has(long: string): boolean {
    return this.count(long) > 0;
  }

  count(long: string): number {
    return this.uses(long).length;
  }

  values(long: string): string[] {
    return this.uses(long).flatMap(({ value }) => value ?? []);
  }

  /** The last value given. */
  value(long: string): string | undefined {
    return this.values(long).at(-1);
  }

  /** The last value given, through a converter from values.ts. */
  read<Value>(long: string, convert: (text: string, spelling: string) => Value): Value | undefined {
    const use = this.uses(long).findLast(({ value }) => value !== undefined);
    return use?.value === undefined ? undefined : convert(use.value, use.spelling);
  }

  /** Which of several flags was used last. */
  lastOf(...longs: string[]): string | undefined {
    return this.occurrences.findLast(({ long }) => longs.includes(long))?.long;
  }

  /** How the flag was typed, for messages. */
  spelling(long: string): string {
    return this.uses(long).at(-1)?.spelling ?? `--${long}`;
  }
}
