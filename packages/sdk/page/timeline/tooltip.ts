import { hasFailed, showProcess, showStatus } from "../../src/analysis/present/tables.js";
import { counted, printable, showCount, showDuration, showTime } from "../../src/format/amounts.js";
import { byId, element } from "../dom.js";
import type { Row, Span } from "./model.js";

const OFFSET = 14;
const LONGEST_COMMAND = 600;

function linesOfSpan({ calls, failed, name, error, subject, start, end, busy }: Span): HTMLElement[] {
  const when = element("p", "muted", `${busy ? `${showDuration(end - start)} from` : "At"} ${showTime(start, 6)}`);
  if (calls === 1) {
    const title = element("p", "", element("b", "", name), element("span", "alarming", error && ` ${error}`));
    return [title, element("p", "", printable(subject)), when];
  }
  const failures = element("span", "alarming", failed ? `, ${showCount(failed)} failed` : "");
  const title = element("p", "", element("b", "", counted(calls, "call")), failures);
  // A log may have times and no durations.
  return [title, element("p", "", busy ? `${showDuration(busy)} in calls; the longest is ${name}` : ""), when];
}

function linesOfRow({ process, isThread, start, end }: Row): HTMLElement[] {
  const command = showProcess(process);
  const title = element(
    "b",
    "",
    command.length > LONGEST_COMMAND ? `${command.slice(0, LONGEST_COMMAND)} ...` : command,
  );
  const outcome = isThread ? "" : `${counted(process.calls, "call")}, ${showStatus(process)}`;
  return [
    element("p", "", title),
    element("p", hasFailed(process) ? "alarming" : "", outcome),
    element("p", "muted", `${showDuration(end - start)} from ${showTime(start, 6)}`),
  ];
}

export function showTooltip({ clientX, clientY }: MouseEvent, row: Row, span: Span | undefined): void {
  const tooltip = byId("tooltip");
  const who = element("p", "muted", `pid ${row.process.pid}${row.isThread ? `, thread ${row.tid}` : ""}`);
  tooltip.replaceChildren(...(span ? linesOfSpan(span) : linesOfRow(row)), who);
  tooltip.hidden = false;
  // Measured at the left edge, where nothing squeezes it.
  tooltip.style.left = "0";
  const { offsetWidth, offsetHeight } = tooltip;
  const fitsBelow = clientY + OFFSET + offsetHeight < innerHeight;
  tooltip.style.left = `${Math.max(Math.min(clientX + OFFSET, innerWidth - offsetWidth - 2 * OFFSET), 0)}px`;
  tooltip.style.top = `${fitsBelow ? clientY + OFFSET : clientY - OFFSET - offsetHeight}px`;
}

export function hideTooltip(): void {
  byId("tooltip").hidden = true;
}
