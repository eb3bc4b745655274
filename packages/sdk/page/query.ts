import { element } from "./dom.js";

/** Each term has a bit. */
const MOST_TERMS = 16;
const MOST_MARKS = 50;

/** Words that must all occur, in any case and any order. */
export class Query {
  readonly #terms: readonly string[];
  readonly #anyTerm: RegExp;
  /** What `mask` gives for a text that has every term. */
  readonly all: number;

  constructor(text: string) {
    this.#terms = text.toLowerCase().split(/\s+/).filter(Boolean).slice(0, MOST_TERMS);
    this.#anyTerm = new RegExp(
      `(${this.#terms.map((term) => term.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")).join("|")})`,
      "i",
    );
    this.all = 2 ** this.#terms.length - 1;
  }

  get isEmpty(): boolean {
    return this.all === 0;
  }

  /** The terms that a text in lower case has. */
  mask(text: string): number {
    return this.#terms.reduce((bits, term, index) => (text.includes(term) ? bits | (1 << index) : bits), 0);
  }

  highlight(text: string): (Node | string)[] {
    const pieces = this.isEmpty ? [] : text.split(this.#anyTerm);
    if (pieces.length < 2 || pieces.length > 2 * MOST_MARKS) return [text];
    return pieces.map((piece, index) => (index % 2 ? element("mark", "", piece) : piece));
  }
}
