// Finds the smallest parts in which two lines differ.

export interface Difference {
  readonly theirs: string;
  readonly ours: string;
}

/** The items of a list between commas, not counting those inside brackets, strings or comments. */
function itemsOf(list: string): string[] {
  const items: string[] = [];
  let [start, depth] = [0, 0];
  for (const { 0: token, index } of list.matchAll(/"(?:[^"\\]|\\.)*"|\/\*.*?\*\/|[[\]{}()]|, | => | = /g)) {
    if ("[{(".includes(token)) depth++;
    else if ("]})".includes(token)) depth--;
    else if (depth === 0 && token.endsWith(" ")) {
      items.push(list.slice(start, index));
      start = index + token.length;
    }
  }
  return [...items, list.slice(start)];
}

/** The field's name and the opening bracket, and what the brackets hold. */
const BRACKETED = /^((?:\w+=)?\w*[[{(])(.*)[\]})]$/s;

const fieldOf = (item: string): string | undefined => /^\w+=/.exec(item)?.[0];

/** Cuts both lists before and after the first field that both have, so that a field is compared with its like. */
function byField(theirs: readonly string[], ours: readonly string[]): Difference[] | undefined {
  const ourFields = ours.map(fieldOf);
  const ourPlaceOf = (item: string): number => (fieldOf(item) ? ourFields.indexOf(fieldOf(item)) : -1);
  const theirPlace = theirs.findIndex((item) => ourPlaceOf(item) >= 0);
  if (theirPlace < 0) return undefined;
  const partsOf = (items: readonly string[], place: number): string[] =>
    [items.slice(0, place), items.slice(place, place + 1), items.slice(place + 1)].map((part) => part.join(", "));
  const ourParts = partsOf(ours, ourPlaceOf(theirs[theirPlace] as string));
  return partsOf(theirs, theirPlace).flatMap((part, index) => differences(part, ourParts[index] as string));
}

export function differences(theirs: string, ours: string): Difference[] {
  if (theirs === ours) return [];
  const [theirItems, ourItems] = [itemsOf(theirs), itemsOf(ours)];
  const ofFields = theirItems.length + ourItems.length > 2 && byField(theirItems, ourItems);
  if (ofFields) return ofFields;
  if (theirItems.length !== ourItems.length) {
    const same = (a: string[], b: string[]): number => {
      const first = a.findIndex((item, index) => item !== b[index]);
      return first < 0 ? a.length : first;
    };
    const start = same(theirItems, ourItems);
    const end = same(theirItems.slice(start).reverse(), ourItems.slice(start).reverse());
    const middle = (items: string[]): string => items.slice(start, items.length - end).join(", ");
    return [{ theirs: middle(theirItems), ours: middle(ourItems) }];
  }
  if (theirItems.length > 1) return theirItems.flatMap((item, index) => differences(item, ourItems[index] as string));
  const [, theirOpening, theirInside = ""] = BRACKETED.exec(theirs) ?? [];
  const [, ourOpening, ourInside = ""] = BRACKETED.exec(ours) ?? [];
  const inner = theirOpening && theirOpening === ourOpening ? differences(theirInside, ourInside) : [];
  return inner.length > 0 ? inner : [{ theirs, ours }];
}
