// Gives terms the meaning that the table has for them. Structures and pointers are followed through their kinds' parts.
// What is left is an integer or a string, which is turned into bytes and read by its kind as if it had been captured.

import type { Field, Kind, Parts } from "../decode/kind.js";
import type { Model } from "../decode/model.js";
import type { Parser, Term } from "../decode/parser.js";
import { Scope } from "../decode/scope.js";
import { Address, Counted, Data, FlagSet, List, Named, Unread } from "../decode/values.js";
import { indexCases, selectorName } from "../table/kinds/choices.js";
import { type Evaluated, evaluate, parseNumber, waitStatusOf } from "./expressions.js";
import { escapeControls } from "./syntax.js";
import { parseTerms, termOf } from "./terms.js";

/** The registers, and after them the structures being read, so that a field can depend on its neighbours. */
const memory = Buffer.alloc(1 << 16);
const REGISTER_BYTES = 96;
const UNION_BYTES = 256;
const SMALL_DECIMAL = /^(?:0|-?[1-9]\d{0,8})$/;
const SYMBOLS = /^[A-Z_][\w|<]*$/;
const NO_SNIPPETS: readonly never[] = [];

/** What strace calls a field or an argument, where the table has another name. */
const FIELD_NAMES: ReadonlyMap<string | undefined, string> = new Map(
  Object.entries({
    child_stack: "stack",
    child_tidptr: "child_tid",
    parent_tidptr: "parent_tid",
    path: "sun_path",
    pid: "nl_pid",
    groups: "nl_groups",
    onoff: "l_onoff",
    linger: "l_linger",
    type: "l_type",
    whence: "l_whence",
    start: "l_start",
    len: "l_len",
    si_value: "si_ptr",
  }),
);

type Choice = Extract<Parts, { type: "choice" }>;
const choiceIndexes = new WeakMap<Choice["cases"], Map<number, Kind>>();

export function termNamed(terms: readonly Term[], name: string): Term | undefined {
  return terms.find(({ label }) => label === name) ?? terms.find(({ label }) => FIELD_NAMES.get(label) === name);
}

/** `[5]` is a pointer to 5, and `[4] => [8]` means the same as `[4 => 8]`. */
function pointee(term: Term): Term {
  const only = term.type === "list" && term.items.length === 1 ? term.items[0] : undefined;
  if (!only) return term;
  return term.after ? { ...only, after: pointee(term.after) } : only;
}

function addressOf(term: Term | undefined): [low: number, high: number] {
  const bits = term?.type === "word" ? BigInt.asUintN(64, parseNumber(term.text) ?? 0n) : 0n;
  return [Number(bits & 0xffffffffn), Number(bits >> 32n)];
}

/** The text has a name that reading its number did not give back, as for a field of a few bits. */
function isMisnamed({ name, bits }: Named, text: string, stored: bigint): boolean {
  return name !== text && SYMBOLS.test(text) && (/^[-\d]/.test(name) || (stored >= 0n && bits !== stored));
}

/** Parses the values of one call. No other may be in use at the same time. */
export class ValueParser implements Parser {
  /** Every descriptor among the values. */
  readonly descriptors: number[] = [];
  #scope: Scope;
  /** Where the value being read lies. */
  #offset = 0;
  #free = REGISTER_BYTES;
  #isAtExit = false;

  constructor(
    private readonly model: Model,
    private readonly result: number | undefined,
  ) {
    for (let offset = 0; offset < REGISTER_BYTES; offset++) memory[offset] = 0;
    const call = { model, registers: memory, batch: memory, snippets: NO_SNIPPETS, result, hasBlock: false };
    this.#scope = Scope.ofRegisters(call);
  }

  /** The registers that the arguments so far would have been in. */
  get registers(): Scope {
    return this.#scope;
  }

  useArguments(fields: readonly Field[]): void {
    this.#scope = this.#scope.withArguments(fields);
  }

  /** Whether the field has a value, given those before it. The text leaves it out if not. */
  isShown({ kind, offset }: Field): boolean {
    const parts = kind.parts?.(this.model);
    if (parts?.type === "choice") return this.isShown({ name: "", kind: this.#choose(parts), offset });
    return Boolean(parts || kind.scalar || kind.parse) || kind.read(this.#scope, offset) !== undefined;
  }

  at(offset: number, kind: Kind, term: Term | undefined): unknown {
    const outer = this.#offset;
    this.#offset = offset;
    const value = this.value(kind, term);
    this.#offset = outer;
    return value;
  }

  value(kind: Kind, given: Term | undefined): unknown {
    const term = (this.#isAtExit && given?.type === "word" && given.after) || given;
    if (term && kind.parse) return kind.parse(term, this);
    const parts = kind.parts?.(this.model);
    if (parts?.type === "pointer") return this.#pointer(parts.target, term);
    if (parts?.type === "choice") return this.value(this.#choose(parts), term);
    if (!term) return undefined;
    if (parts?.type === "stack") return this.#elsewhere(parts.target, term);
    if (parts?.type === "fields")
      return parts.named ? this.struct(() => parts, [], term) : this.#tuple(parts.fields, term);
    const whole = parts ? undefined : kind.extent?.(this.model).prefixOf;
    if (whole) return this.#elsewhere(whole, term);
    const value = this.#leaf(kind, term);
    if (parts?.type === "descriptor" && typeof value === "number" && value >= 0) this.descriptors.push(value);
    return value;
  }

  converted<From>(kind: Kind<From>, convert: (value: From, scope: Scope) => unknown, term: Term): unknown {
    const value = this.value(kind, term);
    try {
      return value === undefined ? undefined : convert(value as From, this.#scope);
    } catch (error) {
      // It needed a field that the text leaves out.
      if (error instanceof TypeError) return undefined;
      throw error;
    }
  }

  struct(
    layout: (model: Model) => { readonly fields: readonly Field[] },
    order: readonly string[],
    term: Term,
  ): unknown {
    const macro = term.type === "word" ? /^[A-Z_]+\((.*)\)$/.exec(term.text)?.[1] : undefined;
    // A macro stands for a structure, as in `BPF_STMT(BPF_RET, 0)`.
    if (macro) return this.struct(layout, order, termOf("struct", "", parseTerms(macro)));
    if (term.type !== "struct") return undefined;
    const { fields } = layout(this.model);
    const written = this.result === undefined || this.result < 0 ? [] : (term.after?.items ?? []);
    const terms = written.length > 0 && written.length < term.items.length ? [...written, ...term.items] : term.items;
    // strace 4 names no field of some structures: `{1, 0}`.
    const isPositional = terms.every(({ label }) => label === undefined);
    const shown = isPositional
      ? order.filter((name) => fields.some((field) => field.name === name && !field.kind.isBeside))
      : order;
    const [outer, start] = [this.#scope, this.#offset];
    this.#scope = outer.within(fields, start);
    const value: Record<string, unknown> = {};
    for (const { name, kind: own, offset } of fields) {
      const member = isPositional ? terms[shown.indexOf(name)] : termNamed(terms, own.textName ?? name);
      const item = member && this.at(start + offset, own, member);
      if (item !== undefined) value[name] = item;
    }
    this.#scope = outer;
    return value;
  }

  union(pick: (scope: Scope, offset: number) => Kind, term: Term): unknown {
    const start = this.#offset;
    const isInteger = term.type === "list" && term.items.length === 1;
    const length = term.type === "string" ? term.text.length + 5 : isInteger ? 4 : UNION_BYTES;
    if (start + UNION_BYTES > memory.length) return undefined;
    // Any member has the fields that tell them apart, so reading a wrong one leads to the right one.
    memory.fill(term.items.length > 0 ? 1 : 0, start, start + UNION_BYTES);
    const free = this.#free;
    this.#free = Math.max(free, start + UNION_BYTES);
    const scope = this.#scope.within([], start, start + length);
    const [guess, found] = [pick(scope, start), this.descriptors.length];
    let value = this.value(guess, term);
    const member = pick(scope, start);
    if (member !== guess) {
      this.descriptors.length = found;
      // What is too short for its member is written raw, as the first guess may have it.
      const better = this.value(member, term);
      if (Object.keys(better ?? {}).length >= Object.keys(value ?? {}).length) value = better;
    }
    this.#free = free;
    return value;
  }

  list(element: Kind, term: Term): List<unknown> | undefined {
    // strace 4 has braces around some arrays.
    if (term.type !== "list" && term.type !== "struct") return undefined;
    const items = term.items.map((item) => this.#elsewhere(element, item));
    const known = items.includes(undefined) ? items.slice(0, items.indexOf(undefined)) : items;
    return new List(known, term.truncated || known !== items);
  }

  counted(element: Kind, term: Term): unknown {
    const count = Number.parseInt(term.comment ?? "", 10);
    const address = new Address(...addressOf(term));
    if (count > 0 && term.items.length === 0) return new Counted(address, count, undefined);
    const list = count === 0 ? new List([], false) : this.list(element, term);
    return list && new Counted(address, count || list.items.length, list);
  }

  change(before: Kind, after: Kind, given: Term, showsChange: boolean): unknown {
    const term = before.scalar ? pointee(given) : given;
    const first = given.type === "word" ? undefined : this.#elsewhere(before, term);
    if (first === undefined) return new Unread(...addressOf(given));
    const last = term.after ?? (showsChange && this.result !== undefined && this.result >= 0 ? term : undefined);
    this.#isAtExit = true;
    const second = last && this.#elsewhere(after, last);
    this.#isAtExit = false;
    return { before: first, after: second ?? null };
  }

  signals(term: Term, capacity: number): number[] | undefined {
    if (term.type !== "list") return undefined;
    const listed = term.items.map(({ text }) => Number(evaluate(/^\d|^SIG/.test(text) ? text : `SIG${text}`).bits));
    const members: number[] = [];
    for (let number = 1; number <= capacity; number++) {
      if (listed.includes(number) !== term.inverted) members.push(number);
    }
    return members;
  }

  integer(term: Term): bigint | undefined {
    const { bits, unknown } = evaluate(term.text);
    return term.type === "word" && unknown.length === 0 ? bits : undefined;
  }

  #choose({ selector, cases, otherwise }: Choice): Kind {
    if (0 in cases && Object.keys(cases).length === 1)
      return this.#scope.quantity(selector) ? otherwise : (cases[0] as Kind);
    let index = choiceIndexes.get(cases);
    if (!index) {
      index = indexCases(cases, this.#scope.field(selectorName(selector)));
      choiceIndexes.set(cases, index);
    }
    return index.get(this.#scope.quantity(selector)) ?? otherwise;
  }

  #pointer(target: Kind, term: Term | undefined): unknown {
    const isAddress = !term || (term.type === "word" && !/^\d+ /.test(term.comment ?? ""));
    const value = isAddress ? undefined : this.#elsewhere(target, target.scalar ? pointee(term) : term);
    return value ?? new Unread(...addressOf(term));
  }

  /** For a value that lies outside the structure being read. */
  #elsewhere(kind: Kind, term: Term): unknown {
    const start = this.#free;
    const end = start + Math.max(8, kind.size(this.model));
    if (end + 8 > memory.length) return undefined;
    for (let offset = start; offset < end; offset++) memory[offset] = 0;
    this.#free = end;
    const value = this.at(start, kind, term);
    this.#free = start;
    return value;
  }

  #tuple(fields: readonly Field[], { items, type }: Term): unknown {
    if (type !== "list" && type !== "struct") return undefined;
    const values = fields.map(({ kind, offset }, index) => this.at(this.#offset + offset, kind, items[index]));
    return values.includes(undefined) ? undefined : values;
  }

  #leaf(kind: Kind, given: Term): unknown {
    const size = kind.size(this.model);
    const term = kind.scalar ? pointee(given) : given;
    if (term.type === "string") return kind.scalar && term.text.length !== size ? undefined : this.#bytes(kind, term);
    if (size > 8 || (size === 0 && !kind.scalar)) return undefined;
    const offset = this.#offset;
    if (term.comment === undefined && SMALL_DECIMAL.test(term.text) && term.type === "word") {
      const number = Number(term.text);
      for (let index = 0; index < (size || 8); index++) memory[offset + index] = number >> Math.min(31, index * 8);
      return kind.read(this.#scope, offset);
    }
    const evaluated = this.#evaluate(kind, term);
    if (!evaluated) return undefined;
    this.#store(evaluated.bits, size);
    const value = kind.read(this.#scope, offset);
    const { unknown } = evaluated;
    if (value instanceof FlagSet && unknown.length > 0) {
      return new FlagSet(value.bits, escapeControls(term.text).split("|"), term.text);
    }
    // An unknown command must select no form, least of all that of 0.
    if (unknown.length > 0) this.#store(-1n, size);
    if (value instanceof Named && (unknown.length > 0 || isMisnamed(value, term.text, evaluated.bits))) {
      return new Named(value.bits, escapeControls(term.text));
    }
    return unknown.length > 0 ? undefined : value;
  }

  #evaluate(kind: Kind, term: Term): Evaluated | undefined {
    if (term.type === "struct") {
      // The data of an epoll event is a union, and is written as each of its members.
      const bits = parseNumber(termNamed(term.items, "u64")?.text ?? "") ?? waitStatusOf(term);
      return bits === undefined ? undefined : { bits, unknown: [] };
    }
    if (term.type !== "word" || term.text === "") return undefined;
    // With -X verbose the number is the other machine's, and the comment has the names.
    const { text, comment = "" } = term;
    const names = kind.names?.in(this.model.constants);
    const named = names && SYMBOLS.test(comment) && !/[|<]/.test(text) ? evaluate(comment, names) : undefined;
    return named?.unknown.length === 0 ? named : evaluate(term.text, names);
  }

  #store(bits: bigint, size: number): void {
    const [low, high] = [Number(BigInt.asIntN(32, bits)), Number(BigInt.asIntN(32, bits >> 32n))];
    for (let index = 0; index < (size || 8); index++) {
      memory[this.#offset + index] = (index < 4 ? low : high) >> ((index & 3) * 8);
    }
  }

  #bytes(kind: Kind, { text, truncated }: Term): unknown {
    const batch = Buffer.from(text, "latin1");
    const end = batch.length;
    const snippet = { arg: 0, low: 0, high: 0, atExit: false, start: 0, end, truncated, count: 0, taken: false };
    const scope = Scope.ofRegisters({ ...this.#scope.call, batch, snippets: [snippet] }).onlySnippet();
    const value = scope && kind.read(scope, 0);
    // Its length is in a neighbour, which these bytes do not have.
    return value instanceof Data && value.end === 0 ? new Data(batch, 0, end, truncated, value.transferred) : value;
  }
}
