// For interceptors: from an argument's name and a public value to what goes in its register.
import { ARGUMENT_REGISTERS } from "../decode/model.js";
import type { Call } from "../events/syscall.js";
import { Draft, integerAt, type Link } from "./draft.js";
import { argumentNamed } from "./fields.js";
import { Place } from "./place.js";

/** A value for the register `index` (from 0), or bytes that it must point to. */
export type RegisterChange =
  | { readonly index: number; readonly value: bigint }
  | {
      readonly index: number;
      readonly bytes: Uint8Array;
      /** Where `bytes` has pointers into itself, which count from its start. */
      readonly pointers: readonly number[];
      /** How many of the bytes the kernel may write to, for the program to read. */
      readonly exchanged: number;
    };

/** Writes a value for the argument `name` into a draft of its own. */
export function draftOf(call: Call, name: string, value: unknown, atExit: boolean): Place {
  const { field, signature } = argumentNamed(call, name);
  const draft = new Draft(call, signature, atExit);
  const frame = { fields: signature.fields, start: 0, parent: undefined };
  const place = new Place(draft, {
    frame,
    block: undefined,
    offset: field.offset,
    limit: undefined,
    path: name,
    isOriginal: true,
  });
  if (field.kind.size(draft.model) === 0) place.refuse(value, "it has no register of its own");
  if (field.offset >= ARGUMENT_REGISTERS * draft.model.word) place.refuse(value, "it is not passed in a register");
  const isRaw = typeof value === "bigint" && !atExit && !field.kind.encode && !field.kind.scalar;
  if (isRaw && BigInt.asUintN(8 * draft.model.word, value) === value)
    draft.setInteger(field.offset, draft.model.word, value);
  else place.value(field.kind, value);
  // The list grows as blocks turn out to have pointers.
  for (const writeBlock of draft.pending) writeBlock();
  return place;
}

/**
 * What gives the argument `name` a value in the shape that `args` has; a pointer can also be an address or null. The
 * fields and arguments that hold lengths are set to match.
 */
export function encodeArgument(call: Call, name: string, value: unknown): RegisterChange[] {
  const place = draftOf(call, name, value, false);
  const { draft } = place;
  const { word } = draft.model;
  const [first, ...inner] = draft.links;
  const changes: RegisterChange[] = [];
  for (let index = 0; index < ARGUMENT_REGISTERS; index++) {
    const offset = index * word;
    if (offset === first?.offset) changes.push({ index, ...memoryOf(place, first, inner, value) });
    else if (draft.given[offset] || offset === place.offset)
      changes.push({ index, value: integerAt(draft.bytes, offset, word) });
  }
  return changes;
}

function memoryOf(
  place: Place,
  { target }: Link,
  inner: readonly Link[],
  value: unknown,
): { bytes: Uint8Array; pointers: number[]; exchanged: number } {
  const { draft } = place;
  const { start, end, original } = target;
  if (
    draft.isExchanged &&
    end - start > (original?.length ?? 0) &&
    draft.call.registers[place.offset / draft.model.word]
  ) {
    place.refuse(
      value,
      `the kernel's answer must fit in the ${original?.length ?? 0} bytes that are known to be there`,
    );
  }
  for (const link of inner) draft.setInteger(link.offset, draft.model.word, BigInt(link.target.start - start));
  return {
    bytes: draft.bytes.subarray(start, draft.end),
    pointers: inner.map(({ offset }) => offset - start),
    exchanged: draft.isExchanged && original ? end - start : 0,
  };
}
