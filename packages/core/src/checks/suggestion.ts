/** Edits between two words, where swapping two neighbours counts as one. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  const cost = (row: number[], index: number): number => row[index] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replaced = cost(previous, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? cost(older, j - 2) + 1 : replaced;
      row.push(Math.min(replaced, swapped, cost(previous, j) + 1, cost(row, j - 1) + 1));
    }
    [older, previous] = [previous, row];
  }
  return cost(previous, b.length);
}

/** The first of the candidates that are nearest to a word, unless it takes more than `mostEdits` to reach one. */
export function nearestWord(word: string, candidates: Iterable<string>, mostEdits: number): string | undefined {
  let best: string | undefined;
  let least = mostEdits + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= least) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best;
}

/** The end of an error message that names the nearest candidate, or nothing if none is near. */
export function suggestion(word: string, candidates: Iterable<string>): string {
  const nearest = nearestWord(word, candidates, Math.min(3, Math.ceil(word.length / 3)));
  return nearest === undefined ? "" : `; did you mean "${nearest}"?`;
}
