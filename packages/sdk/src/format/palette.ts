type Paint = (text: string) => string;

export type Palette = Readonly<Record<"faint" | "name" | "string" | "error" | "notice", Paint>>;

const same: Paint = (text) => text;
const ansi =
  (code: string): Paint =>
  (text) =>
    `\x1b[${code}m${text}\x1b[0m`;

export const PLAIN: Palette = { faint: same, name: same, string: same, error: same, notice: same };
export const COLORED: Palette = {
  faint: ansi("2"),
  name: ansi("1"),
  string: ansi("32"),
  error: ansi("31"),
  notice: ansi("33"),
};

/** The columns that painted text takes. */
export function visibleLength(text: string): number {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it matches the escapes made above
  return text.replace(/\x1b\[\d+m/g, "").length;
}
