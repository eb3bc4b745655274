import type { Percentiles } from "./types.js";

/** Each power of two is split into this many buckets, so the middle of one is within 1% of all that it holds. */
const STEPS = 64;
const STEP_BITS = 6;
/** Up to 2^48 ns, which is three days. */
const BUCKETS = (48 - STEP_BITS + 1) * STEPS;

function bucketOf(value: number): number {
  if (value < STEPS) return value;
  const power = value < 2 ** 32 ? 31 - Math.clz32(value) : Math.floor(Math.log2(value));
  const shift = power - STEP_BITS;
  const leading = value < 2 ** 32 ? value >>> shift : Math.floor(value / 2 ** shift);
  return Math.min(shift * STEPS + leading, BUCKETS - 1);
}

function middleOf(bucket: number): number {
  if (bucket < 2 * STEPS) return bucket;
  const width = 2 ** (Math.floor(bucket / STEPS) - 1);
  return (STEPS + (bucket % STEPS)) * width + width / 2;
}

/** Durations, in constant memory. */
export class Histogram {
  readonly #counts = new Float64Array(BUCKETS);
  #count = 0;
  #min = Number.POSITIVE_INFINITY;
  #max = 0;

  add(duration: number): void {
    (this.#counts[bucketOf(duration)] as number)++;
    this.#count++;
    if (duration < this.#min) this.#min = duration;
    if (duration > this.#max) this.#max = duration;
  }

  absorb(other: Histogram): void {
    for (const [bucket, count] of other.#counts.entries()) (this.#counts[bucket] as number) += count;
    this.#count += other.#count;
    this.#min = Math.min(this.#min, other.#min);
    this.#max = Math.max(this.#max, other.#max);
  }

  percentiles(): Percentiles {
    return { p50: this.#percentile(50), p90: this.#percentile(90), p99: this.#percentile(99), max: this.#max };
  }

  /** By nearest rank. */
  #percentile(percent: number): number {
    let rank = Math.ceil((this.#count * percent) / 100);
    if (rank === this.#count) return this.#max;
    const bucket = this.#counts.findIndex((count) => {
      rank -= count;
      return rank <= 0;
    });
    return Math.min(Math.max(middleOf(bucket), this.#min), this.#max);
  }
}
