// Holds the columns of a row group in memory that is used again. Values kept as objects would outlive the small
// collections, and the heap would grow to several times their size before a full one.
import type { ColumnType } from "./parquet-columns.js";

export interface Store<Value> {
  /** Rows are set in order, from 0 again for each group. */
  set(row: number, value: Value | undefined): void;
  values(count: number): unknown[];
}

export function createStore(type: ColumnType, capacity: number): Store<never> {
  if (type === "text") return textStore(capacity);
  return type === "label" || type === "int32" ? plainStore() : int64Store(capacity);
}

function plainStore(): Store<string | number> {
  const values: unknown[] = [];
  return {
    set(row, value) {
      values[row] = value;
    },
    values: (count) => values.slice(0, count),
  };
}

function int64Store(capacity: number): Store<bigint> {
  const values = new BigInt64Array(capacity);
  const isPresent = new Uint8Array(capacity);
  return {
    set(row, value) {
      isPresent[row] = value === undefined ? 0 : 1;
      if (value !== undefined) values[row] = value;
    },
    values: (count) => Array.from({ length: count }, (_, row) => (isPresent[row] ? values[row] : undefined)),
  };
}

function textStore(capacity: number): Store<string> {
  let bytes = Buffer.allocUnsafeSlow(1 << 20);
  const starts = new Uint32Array(capacity + 1);
  return {
    set(row, text = "") {
      const start = starts[row] ?? 0;
      // A UTF-16 unit takes at most three bytes.
      const needed = start + 3 * text.length;
      if (needed > bytes.length) bytes = Buffer.concat([bytes], Math.max(needed, 2 * bytes.length));
      starts[row + 1] = start + bytes.write(text, start);
    },
    values: (count) => Array.from({ length: count }, (_, row) => bytes.subarray(starts[row], starts[row + 1])),
  };
}
