// For interceptors: from an argument's name and a public value to what goes in its register.
import { PtxError } from "../checks/error.js";
import { suggestion } from "../checks/suggestion.js";
import type { Field } from "../decode/kind.js";
import { selectorName } from "../table/kinds/choices.js";
import type { Signature } from "../table/signature.js";
import { callOf } from "./syscall.js";
import type { BlockedEvent, SyscallEvent } from "./types.js";

/** A value for the register `index` (from 0), or bytes that it must point to. */
export type RegisterChange =
  { readonly index: number; readonly value: bigint } | { readonly index: number; readonly bytes: Uint8Array };

function integerChanges({ kind, offset }: Field, { model }: Signature, value: bigint): RegisterChange[] {
  const index = offset / model.word;
  const bits = model.word * 8;
  const low = { index, value: BigInt.asUintN(bits, value) };
  return kind.size(model) > model.word ? [low, { index: index + 1, value: BigInt.asUintN(bits, value >> 32n) }] : [low];
}

/** The argument that holds the length of what `field` points to. */
function lengthField(field: Field, signature: Signature): Field | undefined {
  const parts = field.kind.parts?.(signature.model);
  const count = parts?.type === "pointer" ? parts.target.extent?.(signature.model).count : undefined;
  const names = [count ?? []].flat().map(selectorName);
  return signature.fields.find(({ name }) => names.includes(name));
}

/**
 * What gives the argument `name` this value: integers, names of constants, lists of flags, strings and buffers, and
 * for any pointer an address or null. A string gets its NUL, and a buffer also sets the argument with its length.
 */
export function encodeArgument(event: SyscallEvent | BlockedEvent, name: string, value: unknown): RegisterChange[] {
  const { signature } = callOf(event).decode();
  const field = signature.fields.find((candidate) => candidate.name === name);
  if (!field) {
    const names = signature.fields.map((candidate) => candidate.name);
    const hint = suggestion(String(name), names) || `; it has ${names.join(", ") || "none"}`;
    throw new PtxError("UNKNOWN_ARGUMENT", `${event.name} has no argument ${JSON.stringify(name)}${hint}`);
  }
  const encoded = field.kind.encode?.(value) ?? (typeof value === "bigint" ? value : undefined);
  if (encoded instanceof Uint8Array) {
    const length = lengthField(field, signature);
    const change = { index: field.offset / signature.model.word, bytes: encoded };
    return length ? [change, ...integerChanges(length, signature, BigInt(encoded.length))] : [change];
  }
  const bits = BigInt(field.kind.size(signature.model) * 8);
  if (encoded === undefined || encoded >= 1n << bits || encoded < -(1n << (bits - 1n))) {
    const shown = (require("node:util") as typeof import("node:util")).inspect(value, { maxStringLength: 60 });
    throw new PtxError("INVALID_ARGUMENT", `${event.name}'s argument "${name}" cannot be set to ${shown}`);
  }
  return integerChanges(field, signature, encoded);
}
