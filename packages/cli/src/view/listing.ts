import type { IndexedEvent, IndexSearch, RecordingIndex } from "@ptx/sdk";

/** How many rows are kept on each side of the cursor. */
const KEPT_ROWS = 2000;

/** The events that a filter lets through, around a cursor. It reads one page at a time, when it is told to. */
export class Listing {
  #rows: IndexedEvent[] = [];
  #cursor = 0;
  /** The row of the screen that the cursor should be on. */
  #screenRow: number;
  /** `#rows` has every match from the first of these positions up to the second. */
  #from: number;
  #to: number;

  /** The cursor is on the first match at or after `position`, or else on the last one before it. */
  constructor(
    private readonly index: RecordingIndex,
    private readonly search: IndexSearch,
    private readonly position: number,
    screenRow: number,
  ) {
    this.#from = this.#to = position;
    this.#screenRow = screenRow;
  }

  get current(): IndexedEvent | undefined {
    return this.#rows[this.#at];
  }

  /** Where another listing should begin, to look the same. */
  get place(): [position: number, screenRow: number] {
    return [this.current?.position ?? this.position, this.#screenRow];
  }

  get #at(): number {
    return Math.min(this.#cursor, this.#rows.length - 1);
  }

  /** The way in which more must be read, to have `distance` rows beside the cursor; forward first. */
  lacks(distance: number): 1 | -1 | undefined {
    return this.lacksToward(distance) ? 1 : this.lacksToward(-distance) ? -1 : undefined;
  }

  lacksToward(offset: number): boolean {
    return offset >= 0
      ? this.#cursor + offset >= this.#rows.length && this.#to < this.index.size
      : this.#at + offset < 0 && this.#from > 0;
  }

  async extend(direction: 1 | -1): Promise<void> {
    if (direction === 1) {
      const { events, next } = await this.search.after(this.#to);
      this.#rows = this.#rows.concat(events);
      this.#to = next;
    } else {
      const { events, next } = await this.search.before(this.#from);
      this.#rows = events.concat(this.#rows);
      this.#cursor += events.length;
      this.#from = next;
    }
  }

  /** With `scrolls`, the rows move under the cursor. */
  move(offset: number, height: number, scrolls: boolean): void {
    const { top } = this.window(height);
    const target = Math.max(0, Math.min(this.#rows.length - 1, this.#at + offset));
    this.#screenRow = Math.max(0, Math.min(height - 1, (scrolls ? this.#at : target) - top));
    this.#cursor = target;
    const [start, end] = [Math.max(0, target - KEPT_ROWS), target + KEPT_ROWS];
    if (start > 0) this.#from = (this.#rows[start] as IndexedEvent).position;
    this.#to = this.#rows[end]?.position ?? this.#to;
    this.#rows = this.#rows.slice(start, end);
    this.#cursor -= start;
  }

  /** What a screen of this height shows. It is as full as it can be. */
  window(height: number): { top: number; rows: IndexedEvent[] } {
    const wanted = this.#at - Math.min(this.#screenRow, height - 1);
    const top = Math.max(0, Math.min(wanted, this.#rows.length - height));
    return { top, rows: this.#rows.slice(top, top + height) };
  }
}
