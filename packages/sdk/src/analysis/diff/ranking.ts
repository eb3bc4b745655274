import type { Difference } from "./types.js";

/** From most to least telling: what may have caused the runs to part comes before what followed from it. */
export const RANKS = [
  "command's status",
  "cause",
  "command's words",
  "own outcome",
  "replaced file",
  "environment",
  "other outcome",
  "address",
  "child's words",
  "child's status",
  "process",
  "own file",
  "other file",
  "miss",
  "amount",
] as const;

export interface Ranked extends Difference {
  readonly rank: (typeof RANKS)[number];
}

/** Within a rank, differences keep the order in which they happened. Each is given once. */
export function ranked(differences: readonly Ranked[]): Difference[] {
  const sorted = differences.toSorted((a, b) => RANKS.indexOf(a.rank) - RANKS.indexOf(b.rank));
  const unique = new Map<string, Difference>();
  for (const { kind, subject, program, a, b } of sorted) {
    const key = JSON.stringify([kind, subject, a, b]);
    if (!unique.has(key)) unique.set(key, { kind, subject, program, a, b });
  }
  return [...unique.values()];
}
