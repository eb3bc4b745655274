// The tokens of strace's text. Text is Latin-1 throughout, so that a character is a byte.

/** How deep brackets may nest in one call. Real structures reach about ten. */
export const NESTING_LIMIT = 64;

export const SPACE = 0x20;
export const QUOTE = 0x22;
export const OPEN_PAREN = 0x28;
export const CLOSE_PAREN = 0x29;
export const STAR = 0x2a;
export const COMMA = 0x2c;
export const SLASH = 0x2f;
export const LESS = 0x3c;
export const OPEN_BRACKET = 0x5b;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
const GREATER = 0x3e;
const BACKSLASH = 0x5c;

export const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

/** The index after the string that opens at `start`, or -1 if it does not end. */
export function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); quote !== -1; quote = text.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  return -1;
}

/** Whether the `<` at `index` begins what `-y` or `-Y` adds to a number, and is not a shift. */
export function opensAnnotation(text: string, index: number): boolean {
  if (text.charCodeAt(index + 1) === LESS) return false;
  return isDigit(text.charCodeAt(index - 1)) || text.endsWith("AT_FDCWD", index) || text.endsWith("*/", index);
}

/** The index after the annotation that opens at `start`, or -1 if it does not end. */
export function endOfAnnotation(text: string, start: number): number {
  // A path has its own < and > escaped. A socket has `->` and perhaps a quoted path, in square brackets.
  const isPath = text.charCodeAt(start + 1) === SLASH;
  let angles = 1;
  let brackets = 0;
  for (let index = start + 1; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === GREATER && brackets === 0) {
      if (--angles === 0) return text.startsWith("(deleted)", index + 1) ? index + 1 + "(deleted)".length : index + 1;
    } else if (isPath) {
      if (code === LESS) angles++;
    } else if (code === OPEN_BRACKET && (brackets > 0 || text[index - 1] === ":")) brackets++;
    else if (brackets === 0) {
      if (code === LESS) angles++;
    } else if (code === CLOSE_BRACKET) brackets--;
    else if (code === QUOTE) {
      index = endOfString(text, index) - 1;
      if (index < 0) return -1;
    }
  }
  return -1;
}

/** The index after the string, comment or annotation at `index`; `index` if none begins there; -1 if it does not end. */
export function endOfOpaque(text: string, index: number): number {
  const code = text.charCodeAt(index);
  if (code === QUOTE) return endOfString(text, index);
  if (code === LESS) return opensAnnotation(text, index) ? endOfAnnotation(text, index) : index;
  if (code !== SLASH || text.charCodeAt(index + 1) !== STAR) return index;
  // With -X verbose, comments nest.
  let depth = 1;
  for (let star = text.indexOf("*", index + 2); star !== -1; star = text.indexOf("*", star + 1)) {
    if (text.charCodeAt(star - 1) === SLASH) depth++;
    else if (text.charCodeAt(star + 1) === SLASH && --depth === 0) return star + 2;
  }
  return -1;
}

export const UNCLOSED = -1;
export const TOO_DEEP = -2;

/** The index of the bracket that closes the one before `start`, or with `stopsAtComma` of a comma before that. */
export function closingBracket(text: string, start: number, stopsAtComma = false): number {
  let depth = 0;
  for (let index = start; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE || code === LESS || code === SLASH) {
      const end = endOfOpaque(text, index);
      if (end === -1) return UNCLOSED;
      if (end > index) index = end - 1;
    } else if (code === OPEN_PAREN || code === OPEN_BRACKET || code === OPEN_BRACE) {
      if (++depth > NESTING_LIMIT) return TOO_DEEP;
    } else if (code === CLOSE_PAREN || code === CLOSE_BRACKET || code === CLOSE_BRACE) {
      if (--depth < 0) return index;
    } else if (code === COMMA && stopsAtComma && depth === 0) return index;
  }
  return UNCLOSED;
}

const LETTERS: Readonly<Record<string, string>> = { t: "\t", n: "\n", v: "\v", f: "\f", r: "\r" };
const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|(.))/gs;

/** The bytes that the inside of a C string stands for. */
export function unescaped(text: string): string {
  if (!text.includes("\\")) return text;
  return text.replace(ESCAPE, (_, octal?: string, hex?: string, letter = "") => {
    if (!octal && !hex) return LETTERS[letter] ?? letter;
    return String.fromCharCode(Number.parseInt(octal ?? hex ?? "", octal ? 8 : 16) & 0xff);
  });
}

/** strace writes only printable ASCII, but a file can hold anything. */
export function escapeControls(text: string): string {
  return text.replace(/[^ -~]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`);
}
