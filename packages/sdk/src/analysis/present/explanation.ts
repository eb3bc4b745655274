// Why a command failed, as lines of text. The page uses these too, so nothing here needs Node.
import { printable, showCommand } from "../../format/amounts.js";
import type { Cause, Explanation, FailedProcess } from "../causes/types.js";
import { folderOf } from "../searches/names.js";

const LONGEST_COMMAND = 100;
const LONGEST_LINE = 200;
const MOST_LISTED = 3;
const [FIRST_LINES, LAST_LINES] = [3, 3];
const LABEL_WIDTH = 10;

/** Safe to print. The first line says how the command ended. */
export function explanationLines(explanation: Explanation): string[] {
  const { causes, origin, exitCode, notes } = explanation;
  const [first, ...others] = causes;
  const lines = [showEnding(explanation)];
  if (first) {
    lines.push(
      `${first.confidence === "likely" ? "Likely" : "Possible"} cause: ${showCause(first)}`,
      ...evidenceOf(first),
    );
    lines.push(...others.map((cause) => `Also possible: ${showCause(cause)}`));
  } else if (exitCode !== 0) {
    lines.push(
      "The trace shows no cause: no failed call explains it, so the reason may lie in the program or its input.",
    );
    if (origin) lines.push(...field("Process", [showProcess(origin)]), ...field("Stderr", excerpt(origin.stderr)));
  }
  return [...lines, ...notes.map((note) => `Note: ${note}`)].map(printable);
}

function showEnding({ command, exitCode, signal }: Explanation): string {
  const name = cut(showCommand(command), LONGEST_COMMAND) || "The process";
  if (signal) return `${name} was killed by ${signal}.`;
  if (exitCode === null) return `${name} was not seen to end.`;
  return exitCode === 0 ? `${name} succeeded.` : `${name} failed with status ${exitCode}.`;
}

const showCause = ({ summary, error }: Cause): string => `${summary.replace(/\.$/, "")} (${error}).`;

function evidenceOf(cause: Cause): string[] {
  const folders = [...new Set(cause.tried.map(folderOf))].sort((a, b) => a.split("/").length - b.split("/").length);
  const searched = listed(folders.map((folder) => folder || (cause.subject.startsWith("/") ? "/" : ".")));
  return [
    ...field("Process", cause.calls.length > 0 || cause.pid ? [showProcess(cause)] : []),
    ...field("Searched", folders.length > 1 ? [searched] : []),
    ...field("Calls", folders.length > 1 ? cause.calls.slice(-1) : cause.calls),
    ...field("Stderr", excerpt(cause.stderr)),
  ];
}

function showProcess({ lineage, pid }: FailedProcess): string {
  return `${lineage.filter((name, index) => name !== lineage[index + 1]).join(" > ")}${pid ? ` (pid ${pid})` : ""}`;
}

/** Some programs lead with the point, and others end with it. */
function excerpt(text: string): string[] {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  const left = lines.length - FIRST_LINES - LAST_LINES;
  if (left > 1) lines.splice(FIRST_LINES, left, `(${left} more lines)`);
  return lines.map((line) => cut(line.replaceAll("\t", "  "), LONGEST_LINE));
}

function field(label: string, lines: readonly string[]): string[] {
  return lines.map((line, index) => `  ${(index === 0 ? `${label}:` : "").padEnd(LABEL_WIDTH)}${line}`);
}

export function listed(items: readonly string[]): string {
  const further = items.length - MOST_LISTED;
  return further > 1 ? `${items.slice(0, MOST_LISTED).join(", ")} and ${further} more` : items.join(", ");
}

export const cut = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)} ...` : text;
