// The figures as Markdown, ready for docs/performance.md.

/** Cells by the titles of their columns. */
export type Row = Record<string, string>;

export const whole = (number: number): string => Math.round(number).toLocaleString("en");
export const times = (ratio: number): string => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;
export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function printTable(title: string, rows: readonly Row[]): void {
  if (!rows[0]) return;
  const columns = Object.keys(rows[0]);
  const lines = [columns, columns.map(() => "---"), ...rows.map(Object.values)];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}
