/** The part of an input that has been read and not yet passed. */
export class Window {
  /** Where `bytes` begins in the input. */
  offset = 0;
  #buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;

  constructor(private readonly chunks: AsyncIterator<Uint8Array, void>) {}

  /** Valid until the next `fill`. */
  get bytes(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  /** Reads until `bytes` is at least this long. False if the input ends first. */
  async fill(length: number): Promise<boolean> {
    while (this.#end - this.#start < length) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.#append(next.value);
    }
    return true;
  }

  /** Passes bytes that the window holds. */
  advance(length: number): void {
    this.#start += length;
    this.offset += length;
  }

  /** Passes bytes without keeping them. False if the input ends first. */
  async discard(length: number): Promise<boolean> {
    const target = this.offset + length;
    while (this.offset < target) {
      if (!(await this.fill(1))) return false;
      this.advance(Math.min(target - this.offset, this.#end - this.#start));
    }
    return true;
  }

  #append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const held = this.bytes;
      const needed = held.length + chunk.length;
      if (needed * 1.5 > this.#buffer.length) this.#buffer = Buffer.allocUnsafeSlow(needed * 2);
      this.#end = held.copy(this.#buffer);
      this.#start = 0;
    }
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }
}
