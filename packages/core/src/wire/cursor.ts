const VARINT = 0;
const FIXED64 = 1;
const DELIMITED = 2;
const FIXED32 = 5;

/**
 * Reads protobuf in place. The generated reader makes an object for each 64-bit integer and each byte string, which
 * costs several times what the rest of decoding does.
 */
export class Cursor {
  /** The upper half of the last varint. */
  high = 0;

  constructor(
    readonly bytes: Buffer,
    public position: number,
  ) {}

  /** The lower half of a varint, as a signed integer. */
  varint(): number {
    const first = this.bytes[this.position++] as number;
    this.high = 0;
    return first < 0x80 ? first : this.#longVarint(first);
  }

  #longVarint(first: number): number {
    const { bytes } = this;
    let low = first & 0x7f;
    let high = 0;
    for (let shift = 7; shift < 70 && this.position < bytes.length; shift += 7) {
      const byte = bytes[this.position++] as number;
      if (shift < 32) low |= (byte & 0x7f) << shift;
      if (shift === 28) high = (byte & 0x7f) >> 4;
      else if (shift > 32) high |= (byte & 0x7f) << (shift - 32);
      if (byte < 0x80) {
        this.high = high;
        return low;
      }
    }
    throw new RangeError("an integer does not end");
  }

  /** Rounded beyond 53 bits. */
  unsigned(): number {
    const low = this.varint() >>> 0;
    return this.high === 0 ? low : (this.high >>> 0) * 2 ** 32 + low;
  }

  /** The lower half of a zigzag integer; `high` is decoded too. */
  zigzag(): number {
    const low = this.varint();
    const sign = -(low & 1);
    const { high } = this;
    this.high = (high >>> 1) ^ sign;
    return ((low >>> 1) | (high << 31)) ^ sign;
  }

  /** Rounded beyond 53 bits. */
  signed(): number {
    const low = this.zigzag();
    return this.high === low >> 31 ? low : this.high * 2 ** 32 + (low >>> 0);
  }

  /** Reads a length, and gives where that many bytes end. They must end by `limit`. */
  endOfField(limit: number): number {
    const end = this.unsigned() + this.position;
    if (end > limit) throw new RangeError("a field is longer than its message");
    return end;
  }

  /** Reads a length, and gives that many bytes. */
  delimited(): Buffer {
    const end = this.endOfField(this.bytes.length);
    const start = this.position;
    this.position = end;
    return this.bytes.subarray(start, end);
  }

  skip(tag: number, limit: number): void {
    const type = tag & 7;
    if (type === VARINT) this.varint();
    else if (type === DELIMITED) this.position = this.endOfField(limit);
    else if (type === FIXED64 || type === FIXED32) this.position += type === FIXED64 ? 8 : 4;
    else throw new RangeError("a field has an unknown wire type");
  }
}

export interface RawField {
  readonly number: number;
  /** The value of a varint, and otherwise 0. */
  readonly integer: number;
  /** The bytes of any other field. */
  readonly bytes?: Buffer;
}

/** The fields of a message whose schema cannot be trusted. Throws a RangeError at bad bytes. */
export function* fieldsOf(message: Buffer): Generator<RawField, void> {
  for (const cursor = new Cursor(message, 0); cursor.position < message.length; ) {
    const tag = cursor.unsigned();
    const [number, type] = [Math.floor(tag / 8), tag % 8];
    if (number === 0) throw new RangeError("a field has the number 0");
    if (type === VARINT) yield { number, integer: cursor.unsigned() };
    else if (type === DELIMITED) yield { number, integer: 0, bytes: cursor.delimited() };
    else {
      const start = cursor.position;
      cursor.skip(type, message.length);
      if (cursor.position > message.length) throw new RangeError("a field is longer than its message");
      yield { number, integer: 0, bytes: message.subarray(start, cursor.position) };
    }
  }
}
