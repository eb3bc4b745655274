import type { Field, Kind } from "./kind.js";
import type { Model } from "./model.js";
import type { Scope } from "./scope.js";

/** One argument, member or element as a log has it, before the table says what it means. */
export interface Term {
  /** A word is a number, a constant or an expression of them. */
  type: "word" | "string" | "list" | "struct";
  /** What stands before `=`. */
  label: string | undefined;
  /** A word as it is written, or a string's bytes in Latin-1. For a list or a structure, the `|FLAG` that follows it. */
  text: string;
  items: readonly Term[];
  /** `...` stands in it or after it. */
  truncated: boolean;
  /** `~` stands before it. */
  inverted: boolean;
  comment: string | undefined;
  /** What stands between `<` and `>` after a descriptor, with its `(deleted)`. */
  annotation: string | undefined;
  /** What follows `=>`. */
  after: Term | undefined;
}

/**
 * What kinds need to get their values back from text; the opposite of `Style`. Each method gives undefined where the
 * text does not tell, and a structure lacks the fields that the text leaves out.
 */
export interface Parser {
  value(kind: Kind, term: Term | undefined): unknown;
  converted<From>(kind: Kind<From>, convert: (value: From, scope: Scope) => unknown, term: Term): unknown;
  /** `order` is that of the fields in a text that does not name them. */
  struct(
    layout: (model: Model) => { readonly fields: readonly Field[] },
    order: readonly string[],
    term: Term,
  ): unknown;
  union(pick: (scope: Scope, offset: number) => Kind, term: Term): unknown;
  list(element: Kind, term: Term): unknown;
  /** A list that is written out, or only counted in a comment. */
  counted(element: Kind, term: Term): unknown;
  /** A pointer's target before and after the call. With `showsChange`, one value means that it stayed the same. */
  change(before: Kind, after: Kind, term: Term, showsChange: boolean): unknown;
  /** The numbers of the signals in a set of `capacity`. */
  signals(term: Term, capacity: number): number[] | undefined;
  /** The value of an expression such as `1<<CAP_KILL|0x80`. */
  integer(term: Term): bigint | undefined;
}
