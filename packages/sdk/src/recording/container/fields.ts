/** Steps through the fields of a protobuf message without building anything. Throws a RangeError on bad bytes. */
export class Fields {
  number = 0;
  /** The value of a varint field. */
  integer = 0;
  /** The bytes of any other field. */
  bytes: Buffer | undefined;
  #position = 0;

  constructor(private readonly message: Buffer) {}

  get atEnd(): boolean {
    return this.#position === this.message.length;
  }

  next(): boolean {
    if (this.atEnd) return false;
    const key = this.#varint();
    const type = key % 8;
    this.number = Math.floor(key / 8);
    this.integer = 0;
    this.bytes = undefined;
    if (this.number === 0) throw new RangeError("field 0");
    if (type === 0) this.integer = this.#varint();
    else if (type === 1) this.bytes = this.#take(8);
    else if (type === 2) this.bytes = this.delimited();
    else if (type === 5) this.bytes = this.#take(4);
    else throw new RangeError(`wire type ${type}`);
    return true;
  }

  /** A length, and that many bytes. */
  delimited(): Buffer {
    return this.#take(this.#varint());
  }

  #take(length: number): Buffer {
    if (length > this.message.length - this.#position) throw new RangeError("a length past the end");
    this.#position += length;
    return this.message.subarray(this.#position - length, this.#position);
  }

  #varint(): number {
    for (let value = 0, scale = 1; scale <= 2 ** 63; scale *= 128) {
      const byte = this.message.readUInt8(this.#position++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new RangeError("an endless varint");
  }
}
