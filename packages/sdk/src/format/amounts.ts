// Numbers and traced strings as people read them. The page uses these too, so nothing here needs Node.

/** Not `toLocaleString`, whose first use takes many milliseconds. */
export function showCount(count: number): string {
  return `${count}`.replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${showCount(count)} ${count === 1 ? one : many}`;
}

const threeDigits = (value: number): string => value.toFixed(value < 9.995 ? 2 : value < 99.95 ? 1 : 0);

export function showDuration(nanoseconds: number): string {
  if (!Number.isFinite(nanoseconds)) return "unknown";
  if (nanoseconds < 999.5) return `${Math.round(nanoseconds)} ns`;
  if (nanoseconds < 999.5e3) return `${threeDigits(nanoseconds / 1e3)} µs`;
  if (nanoseconds < 999.5e6) return `${threeDigits(nanoseconds / 1e6)} ms`;
  const seconds = Math.round(nanoseconds / 1e9);
  if (seconds < 600) return `${threeDigits(nanoseconds / 1e9)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** A moment of the trace, in the form that `--since` takes. */
export function showTime(nanoseconds: number, decimals = 3): string {
  return Number.isFinite(nanoseconds) ? `${(nanoseconds / 1e9).toFixed(decimals)}s` : "unknown";
}

export function showBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return power === 0 ? `${bytes} B` : `${threeDigits(bytes / 1024 ** power)} ${"KMGT"[power - 1]}iB`;
}

/** One line that cannot steer a terminal or reorder its neighbours. A byte that is not UTF-8 becomes `\xNN`. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    const code = character.charCodeAt(0);
    const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
    return isByte ? `\\x${(code & 0xff).toString(16).padStart(2, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
  });
}

/** Quoted where a shell would need it. */
export function showCommand(words: readonly string[]): string {
  const quote = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);
  return printable(words.map(quote).join(" "));
}
