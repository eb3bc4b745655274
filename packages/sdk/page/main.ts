import { explanationLines } from "../src/analysis/present/explanation.js";
import { showCircumstances, showTitle, tablesOf } from "../src/analysis/present/tables.js";
import type { PageData } from "../src/analysis/report/timeline-data.js";
import type { Report } from "../src/analysis/report/types.js";
import { printable, showCount, showDuration } from "../src/format/amounts.js";
import { byId, element } from "./dom.js";
import { Query } from "./query.js";
import { Tables } from "./tables.js";
import { Timeline } from "./timeline/index.js";

const SEARCH_DELAY_MS = 80;

const hasTimes = ({ recording }: Report): boolean => recording.log?.times !== "none";

function showHeader(report: Report): void {
  const title = showTitle(report);
  document.title = `${title} · ptx report`;
  Object.assign(byId("title"), { textContent: title, title });
  byId("circumstances").textContent = showCircumstances(report).join(" · ");
  const { totals } = report;
  const figures = {
    duration: hasTimes(report) ? showDuration(totals.end - totals.start) : "unknown",
    processes: showCount(totals.processes),
    threads: showCount(totals.threads),
    calls: showCount(totals.calls),
    failed: showCount(totals.failedCalls),
    "median call": showDuration(totals.latency.p50),
    "99th percentile": showDuration(totals.latency.p99),
  };
  for (const [name, figure] of Object.entries(figures)) {
    byId("totals").append(element("div", "", element("dt", "", name), element("dd", "", figure)));
  }
  if (report.explanation) byId("why").textContent = explanationLines({ ...report.explanation, notes: [] }).join("\n");
  byId("notes").append(...report.notes.map((note) => element("li", "", printable(note))));
}

function onSearch(apply: (query: Query) => void): void {
  const input = byId<HTMLInputElement>("search");
  let timer: number | undefined;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => apply(new Query(input.value)), SEARCH_DELAY_MS);
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === input) return;
    event.preventDefault();
    input.select();
  });
}

const data: PageData = JSON.parse(byId("data").textContent ?? "");
byId("data").remove();
showHeader(data.report);
const timeline = hasTimes(data.report) ? new Timeline(data) : undefined;
if (!timeline) byId("scroller").closest("section")?.remove();
const tables = new Tables(tablesOf(data.report), (place) => timeline?.reveal(place));
onSearch((query) => {
  timeline?.search(query);
  tables.search(query);
});
