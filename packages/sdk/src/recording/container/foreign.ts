import { PtxError } from "@ptx/core";

const SIGNATURES: readonly (readonly [start: string, kind: string])[] = [
  ["\x28\xb5\x2f\xfd", "a zstd file of something else"],
  ["\x1f\x8b", "a gzip file"],
  ["\x7fELF", "a program"],
  ["PAR1", "a Parquet file"],
  ["PERFILE2", "a perf recording"],
];

/** `start` is the first bytes of the input, in Latin-1. */
export function notARecording(name: string, start: string): PtxError {
  const kind = kindOf(start);
  return new PtxError("NOT_A_RECORDING", `${name} is not a ptx recording${kind ? `: it is ${kind}` : ""}`);
}

function kindOf(start: string): string | undefined {
  if (start === "") return "empty";
  const known = SIGNATURES.find(([signature]) => start.startsWith(signature));
  return known?.[1] ?? (/^[\t\n\r -~]+$/.test(start) ? "text" : undefined);
}
