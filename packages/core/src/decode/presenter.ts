import { type Bytes, Decoded, type Plain } from "./values.js";

/** As JSON, a byte can take more than seven characters, and V8 allows a string 2^29. */
const MOST_JSON_BYTES = 64 << 20;
const MOST_UNDEFERRED_BYTES = 1 << 20;

/** Turns decoded values into plain ones, and collects by path what a plain value cannot say. */
export class Presenter {
  readonly strings: [path: string, value: Bytes][] = [];
  readonly truncated: string[] = [];
  #unread: Map<string, bigint> | undefined;
  #exact: Map<string, bigint> | undefined;

  #bytesLeft: number;

  /**
   * With `json`, what would be a `bigint` or a `Buffer` is a string. Data that is too long for that is cut, or with
   * `defers` becomes a `LongText`.
   */
  constructor(
    readonly json: boolean,
    readonly defers = false,
  ) {
    this.#bytesLeft = defers ? MOST_UNDEFERRED_BYTES : MOST_JSON_BYTES;
  }

  /** How many of these bytes of data can still become a string. */
  allow(length: number): number {
    const allowed = Math.max(0, Math.min(length, this.#bytesLeft));
    this.#bytesLeft -= length;
    return allowed;
  }

  get hasDeferred(): boolean {
    return this.defers && this.#bytesLeft < 0;
  }

  /** The addresses of pointers that were not followed. */
  get unread(): Map<string, bigint> {
    this.#unread ??= new Map();
    return this.#unread;
  }

  /** The values of numbers that were rounded. */
  get exact(): Map<string, bigint> {
    this.#exact ??= new Map();
    return this.#exact;
  }

  get hasNumbers(): boolean {
    return this.#unread !== undefined || this.#exact !== undefined;
  }

  present<Value>(value: Value, path: string): Plain<Value> {
    return this.#plain(value, path) as Plain<Value>;
  }

  #plain(value: unknown, path: string): unknown {
    if (typeof value !== "object" || value === null) return this.json && typeof value === "bigint" ? `${value}` : value;
    if (value instanceof Decoded) return value.present(this, path);
    const prefix = path && `${path}.`;
    if (Array.isArray(value)) return value.map((item, index) => this.#plain(item, prefix + index));
    const plain: Record<string, unknown> = {};
    for (const key in value) {
      const item = (value as Record<string, unknown>)[key];
      if (item !== undefined) plain[key] = typeof item === "number" ? item : this.#plain(item, prefix + key);
    }
    return plain;
  }
}
