import { readFileSync } from "node:fs";
import { timelines } from "../report/index.js";
import type { PageData } from "../report/timeline-data.js";
import type { Report } from "../report/types.js";
import { jsonPieces } from "./json.js";

/**
 * The report as one page that needs nothing else, in pieces to be written one after another. Its timeline shows calls
 * if the report was made with `timeline`, and otherwise only the lives of processes.
 */
export function* formatReportHtml(report: Report): Iterable<string> {
  const [before = "", after = ""] = readFileSync(require.resolve("@ptx/sdk/report-page.html"), "utf8").split(
    "{{data}}",
  );
  const data: PageData = { report, timeline: timelines.get(report) ?? null };
  yield before;
  // Nothing but `<` can end a script element or change how it is parsed.
  for (const piece of jsonPieces(data)) yield piece.replaceAll("<", "\\u003c");
  yield after;
}
