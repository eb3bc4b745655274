// fnmatch(3) without flags, in the C locale. Patterns and paths are bytes, held one to a character.

/** `undefined` is a `*`. Any other token matches one byte, if it is set in the table. */
type Token = Uint8Array | undefined;

const CLASSES: Readonly<Record<string, RegExp>> = {
  alnum: /[0-9A-Za-z]/,
  alpha: /[A-Za-z]/,
  blank: /[ \t]/,
  cntrl: /[^ -~\x80-\xff]/,
  digit: /[0-9]/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[ \t-\r]/,
  upper: /[A-Z]/,
  xdigit: /[0-9A-Fa-f]/,
};

const TOKEN = /\[([!^]?)((?:\]|(?!\]))(?:\[:[a-z]+:\]|\\.|[^\]\\])*)\]|\\?./gs;
const BRACKET_ITEM = /\[:([a-z]+):\]|\\?(.)(?:-\\?(.))?/gs;

export function compileGlob(pattern: string): (path: string) => boolean {
  const tokens = Array.from(pattern.matchAll(TOKEN), ([text, negation, items]): Token => {
    if (items !== undefined) return bracket(items, negation !== "");
    if (text === "*") return undefined;
    const table = new Uint8Array(256).fill(text === "?" ? 1 : 0);
    // A backslash at the very end matches nothing.
    if (text !== "\\") table[text.charCodeAt(text.length - 1)] = 1;
    return table;
  });
  return (path) => matches(tokens, path);
}

function bracket(items: string, negated: boolean): Uint8Array {
  const table = new Uint8Array(256);
  for (const [, name, first = "", last = first] of items.matchAll(BRACKET_ITEM)) {
    if (name === undefined) table.fill(1, first.charCodeAt(0), last.charCodeAt(0) + 1);
    else for (const byte of table.keys()) if (CLASSES[name]?.test?.(String.fromCharCode(byte))) table[byte] = 1;
  }
  return negated ? table.map((isSet) => 1 - isSet) : table;
}

/** Going back only to the latest `*` is enough, and keeps a pattern of many from taking exponential time. */
function matches(tokens: readonly Token[], path: string): boolean {
  let next = 0;
  let afterStar = -1;
  let starEnd = 0;
  for (let position = 0; position < path.length; ) {
    if (next < tokens.length && tokens[next] === undefined) {
      afterStar = ++next;
      starEnd = position;
    } else if (tokens[next]?.[path.charCodeAt(position)]) {
      next++;
      position++;
    } else if (afterStar >= 0) {
      next = afterStar;
      position = ++starEnd;
    } else {
      return false;
    }
  }
  return tokens.slice(next).every((token) => token === undefined);
}
