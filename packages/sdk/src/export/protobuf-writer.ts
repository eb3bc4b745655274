const VARINT = 0;
const DELIMITED = 2;
/** A nested message's length is written last, into this much room. Perfetto's own writer pads it in the same way. */
const LENGTH_BYTES = 4;

/** Writes protobuf straight into one buffer, which matters at two packets for each of millions of calls. */
export class ProtobufWriter {
  #buffer = Buffer.allocUnsafeSlow(1 << 20);
  #size = 0;
  readonly #open: number[] = [];

  /** For a value from 0 to 2^53. */
  integer(field: number, value: number): this {
    this.#reserve(16);
    this.#varint(field * 8 + VARINT);
    this.#varint(value);
    return this;
  }

  /** For any 64-bit value, signed or not. */
  bigInteger(field: number, value: bigint): this {
    this.#reserve(16);
    this.#varint(field * 8 + VARINT);
    let rest = BigInt.asUintN(64, value);
    for (; rest > 127n; rest >>= 7n) this.#buffer[this.#size++] = Number(rest & 127n) | 128;
    this.#buffer[this.#size++] = Number(rest);
    return this;
  }

  string(field: number, text: string): this {
    const length = Buffer.byteLength(text);
    this.#reserve(16 + length);
    this.#varint(field * 8 + DELIMITED);
    this.#varint(length);
    this.#size += this.#buffer.write(text, this.#size);
    return this;
  }

  /** Opens a nested message, which `end` closes. */
  begin(field: number): this {
    this.#reserve(16);
    this.#varint(field * 8 + DELIMITED);
    this.#size += LENGTH_BYTES;
    this.#open.push(this.#size);
    return this;
  }

  end(): this {
    const start = this.#open.pop() ?? 0;
    const length = this.#size - start;
    if (length < 128) {
      this.#buffer[start - LENGTH_BYTES] = length;
      this.#buffer.copyWithin(start - LENGTH_BYTES + 1, start, this.#size);
      this.#size -= LENGTH_BYTES - 1;
      return this;
    }
    for (let index = 0; index < LENGTH_BYTES; index++) {
      const more = index < LENGTH_BYTES - 1 ? 128 : 0;
      this.#buffer[start - LENGTH_BYTES + index] = ((length >>> (7 * index)) & 127) | more;
    }
    return this;
  }

  /** All that was written since the last call. Valid until the next write. */
  take(): Buffer {
    const written = this.#buffer.subarray(0, this.#size);
    this.#size = 0;
    return written;
  }

  #varint(value: number): void {
    let rest = value;
    for (; rest > 127; rest = Math.floor(rest / 128)) this.#buffer[this.#size++] = (rest & 127) | 128;
    this.#buffer[this.#size++] = rest;
  }

  #reserve(length: number): void {
    if (this.#size + length <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.#size + length));
    this.#buffer.copy(larger, 0, 0, this.#size);
    this.#buffer = larger;
  }
}
