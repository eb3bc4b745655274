// Text by the columns that it takes.

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\u{20000}-\u{3fffd}]|\p{Emoji_Presentation}/u;
const NOT_ASCII = /[^ -~]/;
/** The SDK's text is safe already. File names and typed text pass through here too. */
const UNSAFE = /[\p{Cc}\p{Cs}\p{Cf}\u2028\u2029]/gu;

/** The longest start of the text that fits, and how many columns it takes. */
function head(text: string, columns: number): [text: string, used: number] {
  const plain = text.slice(0, Math.max(0, columns));
  if (!NOT_ASCII.test(plain)) return [plain, plain.length];
  let [length, used] = [0, 0];
  for (const character of text.slice(0, columns * 4)) {
    const width = WIDE.test(character) ? 2 : /\p{M}/u.test(character) ? 0 : 1;
    if (used + width > columns) break;
    length += character.length;
    used += width;
  }
  return [text.slice(0, length), used];
}

/** Cut or padded to exactly this many columns. */
export function fit(text: string, columns: number): string {
  const [kept, used] = head(text.slice(0, Math.max(0, columns) * 4).replace(UNSAFE, "?"), columns);
  return kept + " ".repeat(Math.max(0, columns - used));
}

/** Breaks after a space where one is near. */
export function wrap(text: string, columns: number): string[] {
  const lines: string[] = [];
  for (let start = 0; start < text.length || lines.length === 0; ) {
    const line = head(text.slice(start), Math.max(2, columns))[0];
    const space = start + line.length < text.length ? line.lastIndexOf(" ") + 1 : 0;
    const length = space > columns / 2 ? space : line.length;
    lines.push(line.slice(0, length));
    start += Math.max(1, length);
  }
  return lines;
}
