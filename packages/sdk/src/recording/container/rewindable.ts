import type { Stats } from "node:fs";
import type { Input } from "./source.js";

/** An input that can be read from its start again and again, even if it is a pipe, until it is settled. */
export class Rewindable implements Input {
  readonly name: string;
  readonly file: Stats | undefined;
  #source: AsyncGenerator<Uint8Array, void> | undefined;
  readonly #kept: (Uint8Array | undefined)[] = [];
  #readers = 0;
  #isSettled = false;

  constructor(private readonly input: Input) {
    this.name = input.name;
    this.file = input.file;
  }

  /** The first bytes: at least `length`, unless there are fewer. */
  async start(length: number): Promise<Buffer> {
    let start = Buffer.alloc(0);
    for await (const chunk of this.chunks()) {
      start = Buffer.concat([start, chunk.subarray(0, length)]);
      if (start.length >= length) break;
    }
    return start.subarray(0, length);
  }

  async *chunks(chunkBytes?: number): AsyncGenerator<Uint8Array, void> {
    if (this.input.reopens) return yield* this.input.chunks(chunkBytes);
    this.#source ??= this.input.chunks();
    this.#readers++;
    try {
      for (let index = 0; ; index++) {
        let chunk = this.#kept[index];
        if (chunk && this.#isSettled) this.#kept[index] = undefined;
        if (!chunk) {
          const next = await this.#source.next();
          if (next.done) return;
          chunk = this.#isSettled ? next.value : Buffer.from(next.value);
          if (!this.#isSettled) this.#kept.push(chunk);
        }
        yield chunk;
      }
    } finally {
      if (--this.#readers === 0 && this.#isSettled) await this.close();
    }
  }

  /** The reading that is under way is the last. */
  async settle(): Promise<void> {
    this.#isSettled = true;
    if (this.#readers === 0) await this.close();
  }

  async close(): Promise<void> {
    this.#kept.length = 0;
    await this.#source?.return();
  }
}
