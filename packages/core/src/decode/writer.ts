import type { Field, Kind } from "./kind.js";
import type { Model } from "./model.js";
import type { Scope } from "./scope.js";

/**
 * What kinds need to turn a public value back into bytes; the opposite of `Scope`. It stands for one place in memory,
 * and throws INVALID_ARGUMENT at a value that does not belong there.
 */
export interface Writer {
  readonly model: Model;
  /** The memory as it is so far, and this place in it. */
  readonly scope: Scope;
  readonly offset: number;
  at(distance: number): Writer;
  /** The same place, with room for only `length` bytes. */
  within(length: number): Writer;
  value(kind: Kind, value: unknown): void;
  /** A field that the value leaves out stays as it is. */
  struct(layout: { readonly fields: readonly Field[]; readonly size: number }, value: unknown): void;
  union(pick: (scope: Scope, offset: number) => Kind, value: unknown): void;
  list(element: Kind, value: unknown): void;
  /** Records whose field `length` says how long each is. With `padded`, that counts the gap before the next. */
  records(element: Kind, value: unknown, layout: { length: string; align: number; padded: boolean }): void;
  /** The items of a list that may be only counted. Undefined if they are not given, and the list is to stay. */
  itemsOf(counted: unknown): unknown;
  /** A pointer to what the kernel reads as `before` and writes as `after`. */
  change(before: Kind, after: Kind, value: unknown): void;
  /** A string or bytes in a field of `room` bytes, the rest of which is cleared. With `terminated`, a NUL must fit. */
  bytes(value: unknown, room: number, terminated?: boolean): void;
  /** The same, as the last thing in its memory, which ends with it. */
  rest(value: unknown, terminated?: boolean): void;
  refuse(value: unknown, why?: string): never;
}
