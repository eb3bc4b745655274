/** The most that pieces may add up to: all that one call can read or write, and the rest of its batch. */
const WHOLE_LIMIT = 2 ** 31 + 2 ** 26;

/** Gathers the pieces of a batch that was too large for a frame. */
export class Pieces {
  #pieces: Buffer[] = [];
  #size = 0;

  add(piece: Buffer): void {
    this.#size += piece.length;
    if (this.#size > WHOLE_LIMIT) this.#pieces = [];
    else if (piece.length > 0) this.#pieces.push(piece);
  }

  /** The batch, if the pieces since the last `take` add up to its size. */
  take(size: number): Buffer | undefined {
    const whole = size > 0 && size === this.#size && size <= WHOLE_LIMIT ? Buffer.concat(this.#pieces) : undefined;
    this.#pieces = [];
    this.#size = 0;
    return whole;
  }
}
