import { deserialize, serialize } from "node:v8";
import { compressFrame } from "@ptx/core";
import type { ColumnSource, SchemaElement } from "hyparquet-writer";
import type { RecordingHeader } from "../sources/recording.js";
import type { Encoder } from "./encoder.js";
import { COLUMNS, type ColumnType, type Row, rowOf } from "./parquet-columns.js";
import { createStore } from "./parquet-stores.js";

/** A row group is held in memory until it is written. */
const GROUP_ROWS = 16_384;
const GROUP_TEXT_BYTES = 8 << 20;

const STRING = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const;
const TIMESTAMP = { type: "INT64", logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "NANOS" } } as const;
const RISING = { encoding: "DELTA_BINARY_PACKED" } as const;

/** Bounds let a query skip row groups. Those of text would be slow to find, and too wide to skip any. */
const STORAGE: Readonly<Record<ColumnType, [Omit<SchemaElement, "name">, Partial<ColumnSource>]>> = {
  label: [STRING, { statistics: false }],
  text: [STRING, { statistics: false, encoding: "PLAIN" }],
  int32: [{ type: "INT32" }, {}],
  int64: [{ type: "INT64" }, {}],
  timestamp: [TIMESTAMP, {}],
  "rising int64": [{ type: "INT64" }, RISING],
  "rising timestamp": [TIMESTAMP, RISING],
};

export async function createEncoder(header: RecordingHeader): Promise<Encoder> {
  const { ByteWriter, ParquetWriter } = await import("hyparquet-writer");
  const columns = Object.entries(COLUMNS) as [keyof Row, ColumnType][];
  const bytes = new ByteWriter();
  const writer = new ParquetWriter({
    writer: bytes,
    schema: [
      { name: "event", num_children: columns.length },
      ...columns.map(([name, type]): SchemaElement => ({ name, repetition_type: "OPTIONAL", ...STORAGE[type][0] })),
    ],
    codec: "ZSTD",
    compressors: { ZSTD: compressFrame },
    kvMetadata: [
      { key: "ptx.command", value: JSON.stringify(header.command) },
      { key: "ptx.kernel", value: header.kernel },
    ],
  });
  const stores = columns.map(([name, type]) => ({ name, type, store: createStore(type, GROUP_ROWS) }));
  /** What the footer says of each group. As objects, these would let the heap grow by four times their size. */
  const written: Buffer[] = [];
  let rows = 0;
  let textBytes = 0;

  function writeGroup(): void {
    const columnData = stores.map(({ name, type, store }) => ({
      name,
      data: store.values(rows),
      offsetIndex: false,
      ...STORAGE[type][1],
    }));
    // Synchronous, as a ByteWriter has nothing to wait for.
    if (rows > 0) writer.write({ columnData, rowGroupSize: rows });
    written.push(...writer.row_groups.splice(0).map(serialize));
    // No column has an index or a Bloom filter.
    writer.pendingIndexes = [];
    [rows, textBytes] = [0, 0];
  }

  return {
    add(event, program, files) {
      const row = rowOf(event, header, program, files);
      for (const { name, store } of stores) store.set(rows, row[name] as never);
      textBytes += (row.details?.length ?? 0) + (row.path?.length ?? 0);
      if (++rows === GROUP_ROWS || textBytes >= GROUP_TEXT_BYTES) writeGroup();
    },
    finish() {
      writeGroup();
      writer.row_groups = written.map(deserialize);
      writer.finish();
    },
    take() {
      const ready = bytes.getBytes();
      bytes.index = 0;
      return ready;
    },
  };
}
