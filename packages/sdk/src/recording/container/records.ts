import { Cursor, fieldsOf } from "@ptx/core";

/** A `Record` of recording.proto, whose header, batch or trailer is still encoded. */
export interface RawRecord {
  kind: "header" | "batch" | "trailer" | "piece" | "unknown";
  body: Buffer;
  index: number;
  clockBase: bigint;
  /** For a batch that stands in for a larger one: the size of that one, whose pieces came before. */
  wholeSize: number;
}

const KINDS: Readonly<Record<number, RawRecord["kind"]>> = { 1: "header", 2: "batch", 3: "trailer", 6: "piece" };
const INDEX_FIELD = 4;
const CLOCK_BASE_FIELD = 5;
const WHOLE_SIZE_FIELD = 7;

/** The records in a frame's content. Throws a RangeError at one that is malformed. */
export function* recordsIn(content: Buffer): Generator<RawRecord, void> {
  for (const frame = new Cursor(content, 0); frame.position < content.length; ) {
    const body = frame.delimited();
    const record: RawRecord = { kind: "unknown", body, index: 0, clockBase: 0n, wholeSize: 0 };
    for (const field of fieldsOf(body)) {
      const kind = KINDS[field.number];
      if (kind && field.bytes) Object.assign(record, { kind, body: field.bytes });
      else if (field.number === INDEX_FIELD) record.index = field.integer;
      else if (field.number === WHOLE_SIZE_FIELD) record.wholeSize = field.integer;
      else if (field.number === CLOCK_BASE_FIELD) record.clockBase = field.bytes?.readBigUInt64LE() ?? 0n;
    }
    yield record;
  }
}

/** The version of a ptx header. It is read by itself, because a later version's other fields may not decode. */
export function versionOf(header: Buffer): number | undefined {
  let format: string | undefined;
  let version: number | undefined;
  for (const field of fieldsOf(header)) {
    if (field.number === 1) format = field.bytes?.toString("latin1", 0, 64);
    else if (field.number === 2) version = field.integer;
  }
  return format === "ptx recording" && version ? version : undefined;
}

/** The most values that a record may hold. Part of the format. */
export const VALUE_LIMIT = 1 << 20;

/** Which fields are messages themselves, by number, and which are packed integers. */
type Shape = { readonly [field: number]: Shape | "packed" };
const PROCESS: Shape = {};
const SYSCALL: Shape = { 3: "packed" };
const NUMBER_SET: Shape = { 1: "packed" };
const SHAPES: Readonly<Record<RawRecord["kind"], Shape>> = {
  header: {
    5: "packed",
    10: { 9: NUMBER_SET, 10: NUMBER_SET },
    11: { 1: { 1: NUMBER_SET, 2: NUMBER_SET }, 2: NUMBER_SET, 3: NUMBER_SET },
    14: PROCESS,
  },
  batch: { 2: { 4: SYSCALL, 5: SYSCALL, 8: { 5: PROCESS }, 9: { 10: {} } } },
  trailer: {},
  piece: {},
  unknown: {},
};

/** Two bytes can decode to an object a hundred times their size, so a frame's size alone does not bound memory. */
export function holdsTooMuch({ kind, body }: RawRecord): boolean {
  return kind !== "piece" && body.length > VALUE_LIMIT && countValues(body, SHAPES[kind]) > VALUE_LIMIT;
}

function countValues(message: Buffer, shape: Shape): number {
  let count = 0;
  for (const field of fieldsOf(message)) {
    if (++count > VALUE_LIMIT) break;
    const inner = shape[field.number];
    if (inner && field.bytes) count += inner === "packed" ? field.bytes.length : countValues(field.bytes, inner);
  }
  return count;
}
