// What keeps a report's memory from growing with its recording.

/** A row of the report while it is being counted. */
export type Mutable<Row> = { -readonly [Key in keyof Row]: Row[Key] };

/** The tables together have this many bytes for each row that one of them may have. */
const BYTES_PER_ROW = 1000;
/** Each table has this much whatever the others take. */
const RESERVED_BYTES = 1 << 19;
const ROW_BYTES = 150;

/** One table's claim on the memory that all share. It may have half. */
export class Allowance {
  #used = 0;

  private constructor(
    readonly rows: number,
    private readonly pool: { used: number },
  ) {}

  static forRows(rows: number): Allowance {
    return new Allowance(rows, { used: 0 });
  }

  /** For another table of the same report. */
  sibling(): Allowance {
    return new Allowance(this.rows, this.pool);
  }

  get isSpent(): boolean {
    const total = this.rows * BYTES_PER_ROW;
    return this.#used >= RESERVED_BYTES && (this.#used >= total / 2 || this.pool.used >= total);
  }

  /** A negative amount gives memory back. */
  spend(bytes: number): void {
    this.#used += bytes;
    this.pool.used += bytes;
  }
}

/** Rows by key, as many as fit. */
export class BoundedTable<Row> {
  /** How often a row was wanted and did not fit. */
  refusals = 0;
  readonly #rows = new Map<string, Row>();

  constructor(private readonly allowance: Allowance) {}

  get size(): number {
    return this.#rows.size;
  }

  get(key: string): Row | undefined {
    return this.#rows.get(key);
  }

  /** For a key that has no row yet. */
  add(key: string, make: () => Row): Row | undefined {
    if (this.#rows.size >= this.allowance.rows || this.allowance.isSpent) {
      this.refusals++;
      return undefined;
    }
    this.allowance.spend(ROW_BYTES + key.length);
    const row = make();
    this.#rows.set(key, row);
    return row;
  }

  delete(key: string): void {
    if (this.#rows.delete(key)) this.allowance.spend(-ROW_BYTES - key.length);
  }

  rows(): Row[] {
    return [...this.#rows.values()];
  }
}

const FILTER_WORDS = 1 << 21;
const PROBES = 5;

/** A set of any number of strings in 8 MB (a Bloom filter). It may take a stranger for a member, never the reverse. */
export class ApproximateSet {
  readonly #words = new Int32Array(FILTER_WORDS);
  #bitsSet = 0;
  #first = 0;
  #step = 0;

  /** The chance that `has` is wrong about a stranger. */
  get errorRate(): number {
    return (this.#bitsSet / (FILTER_WORDS * 32)) ** PROBES;
  }

  add(text: string): void {
    this.#hash(text);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = this.#bit(probe);
      const word = this.#words[bit >>> 5] as number;
      if (word & (1 << bit)) continue;
      this.#words[bit >>> 5] = word | (1 << bit);
      this.#bitsSet++;
    }
  }

  has(text: string): boolean {
    this.#hash(text);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = this.#bit(probe);
      if (!((this.#words[bit >>> 5] as number) & (1 << bit))) return false;
    }
    return true;
  }

  #bit(probe: number): number {
    return (this.#first + Math.imul(probe, this.#step)) >>> 6;
  }

  #hash(text: string): void {
    let [first, second] = [0x811c9dc5, 0x9e3779b9];
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      first = Math.imul(first ^ unit, 0x01000193);
      second = Math.imul((second ^ (second >>> 15)) + unit, 0x85ebca6b);
    }
    this.#first = Math.imul(first ^ (first >>> 16), 0xc2b2ae35);
    this.#step = Math.imul(second ^ (second >>> 13), 0x27d4eb2f) | 1;
  }
}

/** At most `length` characters. The result is a copy, since a slice would keep the whole text alive. */
export function shortened(text: string, length: number): string {
  return text.length <= length ? text : Buffer.from(`${text.slice(0, length - 3)}...`, "utf16le").toString("utf16le");
}
