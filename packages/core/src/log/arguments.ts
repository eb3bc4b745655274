// Pairs the arguments in a call's text with those of its row.
import type { Term } from "../decode/parser.js";
import type { DecodedCall } from "../events/decoded-call.js";
import type { Signature } from "../table/signature.js";
import { evaluate } from "./expressions.js";
import { withOutputs } from "./remarks.js";
import { closingBracket } from "./syntax.js";
import { parseTerms } from "./terms.js";
import { termNamed, ValueParser } from "./value-parser.js";

export interface ParsedCall extends DecodedCall {
  readonly descriptors: readonly number[];
  /** The low half of each register, or -1 where the text has no such argument. */
  readonly integers: readonly number[];
  /** For each of `values`, the index of its argument in the text, or -1. */
  readonly positions: readonly number[];
}

const PLAIN_WORD = /(?:(0|-?[1-9]\d{0,8})|[A-Z][\w|]*)(?=,|$|<[^<])/y;

/** The value in a register, where the text has a plain number or flags for it. It spares parsing the rest. */
export function plainInteger({ fields, model, show }: Signature, text: string, register: number): number | undefined {
  const field = fields[register];
  if (show || field?.offset !== register * model.word || !field.kind.scalar) return undefined;
  let start = 0;
  for (let index = 0; index < register; index++) {
    start = closingBracket(text, start, true) + 2;
    if (start < 2 || fields[index]?.kind.isBeside) return undefined;
  }
  PLAIN_WORD.lastIndex = start;
  const found = PLAIN_WORD.exec(text);
  if (!found || found[1] !== undefined) return found ? Number(found[1]) : undefined;
  const { bits, unknown } = evaluate(found[0], field.kind.names?.in(model.constants));
  return unknown.length === 0 ? Number(BigInt.asIntN(32, bits)) : undefined;
}

/** `remark` is what stands in brackets after the result. With `count`, later arguments are left out. */
export function parseCall(
  root: Signature,
  text: string,
  result: number | undefined,
  remark: string,
  count = Number.POSITIVE_INFINITY,
): ParsedCall {
  const terms = remark ? withOutputs(root, parseTerms(text), remark) : parseTerms(text, count);
  // On standard error, what the call wrote may follow its last argument at once.
  const last = terms.at(-1);
  if (last?.type === "word") last.text = /^[1-9]\d*(?=[A-Za-z])/.exec(last.text)?.[0] ?? last.text;
  const parser = new ValueParser(root.model, result);
  // Those of clone are named, and in an order of their own. With -N all are named, but not as the table names them.
  const areNamed = root.show !== undefined && terms[0]?.label !== undefined;
  const values: unknown[] = [];
  const positions: number[] = [];
  const integers = [-1, -1, -1, -1, -1, -1];
  let next = 0;
  let signature = root;
  for (;;) {
    parser.useArguments(signature.fields);
    for (const field of signature.ownFields) {
      if (values.length === count) break;
      if (field.kind.isBeside) {
        // The text has the other form of this argument, unless it has only its address.
        const term = terms[next - 1];
        values.push(field.kind.scalar && term?.type === "word" ? parser.at(field.offset, field.kind, term) : undefined);
        positions.push(-1);
        continue;
      }
      const isShown = parser.isShown(field);
      const position: number = !isShown ? -1 : areNamed ? terms.indexOf(termNamed(terms, field.name) as Term) : next++;
      const value = isShown ? parser.at(field.offset, field.kind, terms[position]) : undefined;
      if (value !== undefined) integers[field.offset / root.model.word] = parser.registers.i32(field.offset);
      values.push(value);
      positions.push(position < terms.length ? position : -1);
    }
    const form = next <= terms.length ? signature.select(parser.registers) : undefined;
    if (!form) return { signature, values, descriptors: parser.descriptors, integers, positions };
    signature = signature.child(form);
  }
}
