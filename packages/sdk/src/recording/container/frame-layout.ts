// Finds where a zstd frame ends from its headers alone, as RFC 8878 lays them out.

/** The most that a frame may hold. Part of the format. */
export const CONTENT_LIMIT = 16 << 20;

export const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a50;
const BLOCK_LIMIT = 128 << 10;
/** Bytes that do not compress grow by far less than this. */
const LENGTH_LIMIT = CONTENT_LIMIT + (1 << 20);
const RUN_BLOCK = 1;
const COMPRESSED_BLOCK = 2;
const RESERVED_BLOCK = 3;

export type Layout =
  /** `capacity` is enough for the content, unless that is over the limit. */
  | { kind: "frame"; length: number; capacity: number }
  | { kind: "skippable"; length: number }
  /** Ask again with at least `length` bytes. */
  | { kind: "incomplete"; length: number }
  | { kind: "oversized" }
  | { kind: "invalid"; reason: string };

export function layoutOf(bytes: Buffer): Layout {
  // No frame is shorter than this.
  if (bytes.length < 8) return { kind: "incomplete", length: 8 };
  const magic = bytes.readUInt32LE(0);
  if (magic >>> 4 === SKIPPABLE_MAGIC >>> 4) return { kind: "skippable", length: 8 + bytes.readUInt32LE(4) };
  if (magic !== FRAME_MAGIC) return { kind: "invalid", reason: "no frame begins there" };

  const descriptor = bytes.readUInt8(4);
  const singleSegment = (descriptor >> 5) & 1;
  const checksumLength = descriptor & 4;
  const dictionaryLength = (1 << (descriptor & 3)) >> 1;
  const sizeLength = descriptor >> 6 === 0 ? singleSegment : 1 << (descriptor >> 6);
  let position = 6 - singleSegment + dictionaryLength + sizeLength;
  if (bytes.length < position) return { kind: "incomplete", length: position };
  const declared = declaredSize(bytes.subarray(position - sizeLength, position));
  if (declared !== undefined && declared > CONTENT_LIMIT) return { kind: "oversized" };

  let atMost = 0;
  for (let isLast = false; !isLast; ) {
    if (bytes.length < position + 3) return { kind: "incomplete", length: position + 3 };
    const header = bytes.readUIntLE(position, 3);
    const type = (header >> 1) & 3;
    const size = header >> 3;
    isLast = (header & 1) === 1;
    // An empty block before the last is what a stretch of zeros looks like.
    if (type === RESERVED_BLOCK || size > BLOCK_LIMIT || header === 0) {
      return { kind: "invalid", reason: "a block's header is invalid" };
    }
    position += 3 + (type === RUN_BLOCK ? 1 : size);
    atMost += type === COMPRESSED_BLOCK ? BLOCK_LIMIT : size;
    if (position > LENGTH_LIMIT) return { kind: "oversized" };
  }
  const length = position + checksumLength;
  if (bytes.length < length) return { kind: "incomplete", length };
  return { kind: "frame", length, capacity: declared ?? Math.min(atMost, CONTENT_LIMIT) };
}

function declaredSize(field: Buffer): number | undefined {
  if (field.length === 0) return undefined;
  if (field.length === 8) return Number(field.readBigUInt64LE());
  return field.readUIntLE(0, field.length) + (field.length === 2 ? 256 : 0);
}
