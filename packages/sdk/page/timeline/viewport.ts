const SHORTEST_VIEW = 1000;

/** The stretch of time that is in view, in nanoseconds. */
export class Viewport {
  start: number;
  end: number;
  readonly last: number;

  constructor(
    readonly first: number,
    last: number,
    private readonly onChange: () => void,
  ) {
    this.last = Math.max(last, first + SHORTEST_VIEW);
    [this.start, this.end] = [first, this.last];
  }

  get length(): number {
    return this.end - this.start;
  }

  get isWhole(): boolean {
    return this.length >= this.last - this.first;
  }

  show(start: number, end: number): void {
    const length = Math.min(Math.max(end - start, SHORTEST_VIEW), this.last - this.first);
    this.start = Math.min(Math.max((start + end - length) / 2, this.first), this.last - length);
    this.end = this.start + length;
    this.onChange();
  }

  /** With a margin on each side. */
  frame(start: number, end: number): void {
    this.show(start - (end - start) / 10, end + (end - start) / 10);
  }

  fit(): void {
    this.show(this.first, this.last);
  }

  /** The moment at `anchor`, a share of the width, stays where it is. */
  zoom(factor: number, anchor = 0.5): void {
    const length = Math.max(this.length / factor, SHORTEST_VIEW);
    const start = this.timeAt(anchor) - length * anchor;
    this.show(start, start + length);
  }

  pan(share: number): void {
    this.show(this.timeAt(share), this.timeAt(share + 1));
  }

  timeAt(share: number): number {
    return this.start + this.length * share;
  }

  /** The time between the axis's marks, and the decimals of a second that tell them apart. */
  ticks(count: number): { step: number; decimals: number } {
    const power = Math.floor(Math.log10(Math.max(this.length / count, 1)));
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** power).find((size) => size >= this.length / count) ?? 1;
    return { step, decimals: Math.max(0, 9 - Math.floor(Math.log10(step) + 1e-9)) };
  }
}
