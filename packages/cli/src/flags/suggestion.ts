import { nearestWord } from "@ptx/core";

/** The end of a message about an unknown word: the nearest known one if any is near, else `otherwise`. */
export function suggestion(word: string, known: readonly string[], otherwise: string): string {
  const nearest = nearestWord(word, known, Math.min(2, Math.ceil(word.length / 2) - 1));
  return nearest === undefined ? otherwise : `did you mean ${nearest}?`;
}
