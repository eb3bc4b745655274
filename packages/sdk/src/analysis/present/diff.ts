import { counted, printable, showCommand } from "../../format/amounts.js";
import type { Difference, RecordingDiff } from "../diff/types.js";
import { cut } from "./explanation.js";
import { jsonPieces } from "./json.js";

export interface DiffTextOptions {
  /** One line of JSON, with every difference. */
  json?: boolean;
  /** Every difference, and long values whole. The default is what fits on a screen. */
  all?: boolean;
}

const MOST_LINES = 18;
/** So that one kind cannot fill the screen while others wait. */
const MOST_OF_A_KIND = 5;
const LONGEST_VALUE = 100;
/** How much of what two long values share is shown before the place where they part. */
const CONTEXT = 20;

/** As `ptx diff` prints it. What was traced cannot steer a terminal. */
export function formatDiff(diff: RecordingDiff, { json = false, all = false }: DiffTextOptions = {}): string {
  if (json) return `${[...jsonPieces(diff)].join("")}\n`;
  const { differences, notes } = diff;
  const shown = all ? differences : screenful(differences);
  const left = differences.length - shown.length;
  const lines = [
    differences.length === 0
      ? "The runs are alike."
      : `${counted(differences.length, "difference")} between two runs of ${showRuns(diff)}:`,
    ...shown.map((difference) => `  ${showDifference(difference, all ? Number.POSITIVE_INFINITY : LONGEST_VALUE)}`),
    ...(left > 0 ? [`  ... and ${left} more (--all prints them)`] : []),
    ...notes.map((note) => `Note: ${note}`),
  ];
  return `${lines.map(printable).join("\n")}\n`;
}

const showRuns = ({ a, b }: RecordingDiff): string =>
  cut(showCommand(a.command.length > 0 ? a.command : b.command), LONGEST_VALUE / 2) || "a process";

function screenful(differences: readonly Difference[]): Difference[] {
  const counts = new Map<string, number>();
  const varied = differences.filter(({ kind }) => {
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    return (counts.get(kind) ?? 0) <= MOST_OF_A_KIND;
  });
  const chosen = new Set([...new Set([...varied, ...differences])].slice(0, MOST_LINES));
  return differences.filter((difference) => chosen.has(difference));
}

function showDifference({ kind, subject, program, a, b }: Difference, length: number): string {
  const name = kind === "environment" ? `$${subject}` : kind === "command" ? `the arguments of ${subject}` : subject;
  const title = `${cut(name, kind === "status" || kind === "process" ? length : 3 * length)}${program ? ` (${program})` : ""}`;
  const shared = a !== null && b !== null && Math.max(a.length, b.length) > length ? sharedLength(a, b) - CONTEXT : 0;
  const show = (value: string): string => cut(shared > 0 ? `... ${value.slice(shared)}` : value, length) || '""';
  if (a !== null && b !== null) return `${title}: ${show(a)} in A, ${show(b)} in B`;
  return `${title}: ${show(a ?? b ?? "")} only in ${a === null ? "B" : "A"}`;
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
