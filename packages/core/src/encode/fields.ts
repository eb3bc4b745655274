// A call's arguments, by name.
import { PtxError } from "../checks/error.js";
import { suggestion } from "../checks/suggestion.js";
import type { Field } from "../decode/kind.js";
import type { Call } from "../events/syscall.js";
import { dirfd } from "../table/kinds/integers.js";
import type { Signature } from "../table/signature.js";

export function argumentNamed(call: Call, name: string): { field: Field; signature: Signature } {
  const { signature } = call.decode();
  const field = signature.fields.find((candidate) => candidate.name === name);
  if (field) return { field, signature };
  const names = signature.fields.map((candidate) => candidate.name);
  const hint = suggestion(String(name), names) || `; it has ${names.join(", ") || "none"}`;
  throw new PtxError("UNKNOWN_ARGUMENT", `${call.name} has no argument ${JSON.stringify(name)}${hint}`);
}

/** The descriptor from which the path in argument `name` starts, if that is not the working directory for certain. */
export function directoryOf(call: Call, name: string): number | undefined {
  const { field, signature } = argumentNamed(call, name);
  const before = signature.fields[signature.fields.indexOf(field) - 1];
  return before?.kind === dirfd ? call.intArgument(before.offset / signature.model.word) : undefined;
}
