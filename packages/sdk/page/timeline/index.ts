import { hasFailed, type Place } from "../../src/analysis/present/tables.js";
import { CATEGORIES, type PageData } from "../../src/analysis/report/timeline-data.js";
import { printable, showCommand, showDuration, showTime } from "../../src/format/amounts.js";
import { button, byId, element } from "../dom.js";
import type { Query } from "../query.js";
import { prepare, shareAt } from "./canvas.js";
import { listenForGestures } from "./gestures.js";
import { AXIS_HEIGHT, LanePainter, ROW_HEIGHT, rowsInView } from "./lanes.js";
import { applySearch, type Row, rowsOf, type Span, spanAt, visibleRows } from "./model.js";
import { Overview } from "./overview.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { Viewport } from "./viewport.js";

const INDENT = 12;
const DEEPEST_INDENT = 10;
const SHARE_OF_SCREEN = 0.45;
const PADDING = 6;
const SLACK_PIXELS = 2;
const LEGEND_NAMES: Record<string, string> = { io: "read/write", life: "between calls" };
const HINT = "Ctrl+wheel or W/S zooms, dragging or A/D pans, a double click zooms to a call.";

export class Timeline {
  readonly #canvas = byId<HTMLCanvasElement>("lanes");
  readonly #scroller = byId("scroller");
  readonly #rows: Row[];
  readonly #viewport: Viewport;
  readonly #overview: Overview;
  /** Those that are neither folded away nor searched away. */
  #wanted: Row[] = [];
  #visible: Row[] = [];
  #chosen: Row | undefined;
  #isPaintDue = false;

  constructor(data: PageData) {
    this.#rows = rowsOf(data);
    this.#viewport = new Viewport(data.report.totals.start, data.report.totals.end, () => this.#listRows());
    this.#overview = new Overview(this.#rows, this.#viewport);
    showLegend(data.timeline?.resolution ?? 0);
    const wanted = AXIS_HEIGHT + this.#rows.length * ROW_HEIGHT + PADDING;
    this.#scroller.style.height = `${Math.min(wanted, Math.max(innerHeight * SHARE_OF_SCREEN, 200))}px`;
    this.#listen();
    this.#layOut();
  }

  search(query: Query): void {
    applySearch(this.#rows, query);
    this.#overview.invalidate();
    this.#layOut();
    this.#scroller.scrollTop = 0;
  }

  /** Brings a row into view, and zooms to the given time or else to its life. */
  reveal({ pid, tid = pid, start, end }: Place): void {
    // An id can be used more than once.
    const candidates = this.#rows.filter((row) => row.process.pid === pid);
    const isAtTime = (row: Row): boolean => start === undefined || (row.process.start <= start && start <= row.end);
    const row = candidates.find((other) => other.tid === tid && isAtTime(other)) ?? candidates[0];
    if (!row) return;
    row.isMatch = true;
    for (let above = row.parent; above; above = above.parent) Object.assign(above, { isFolded: false, isMatch: true });
    this.#chosen = row;
    this.#layOut();
    this.#viewport.frame(start ?? row.start, end ?? row.end);
    this.#scroller.scrollTop = this.#visible.indexOf(row) * ROW_HEIGHT - this.#scroller.clientHeight / 3;
    this.#scroller.closest("section")?.scrollIntoView({ block: "nearest" });
  }

  #listen(): void {
    const canvas = this.#canvas;
    listenForGestures(canvas, this.#scroller, this.#viewport);
    canvas.addEventListener("pointermove", (event) => {
      const { row, span } = event.buttons === 0 ? this.#hit(event) : {};
      if (row) showTooltip(event, row, span);
      else hideTooltip();
    });
    canvas.addEventListener("dblclick", (event) => {
      const { row, span } = this.#hit(event);
      const target = span ?? row;
      if (target) this.#viewport.frame(target.start, target.end);
    });
    for (const area of [canvas, byId("labels")]) area.addEventListener("pointerleave", hideTooltip);
    this.#scroller.addEventListener("scroll", () => {
      this.#showLabels();
      this.#repaint();
    });
    new ResizeObserver(() => this.#layOut()).observe(this.#scroller);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#repaint());
  }

  #hit(event: MouseEvent): { row?: Row; span?: Span } {
    const y = event.clientY - this.#canvas.getBoundingClientRect().top - AXIS_HEIGHT;
    const row = y < 0 ? undefined : this.#visible[Math.floor((y + this.#scroller.scrollTop) / ROW_HEIGHT)];
    const time = this.#viewport.timeAt(shareAt(this.#canvas, event));
    const slack = (SLACK_PIXELS * this.#viewport.length) / this.#canvas.clientWidth;
    if (!row || time < row.start - slack || time > row.end + slack) return {};
    return { row, span: spanAt(row, time, slack) };
  }

  #layOut(): void {
    this.#wanted = visibleRows(this.#rows);
    this.#listRows();
  }

  /** Among thousands of short processes, zooming in would otherwise leave only empty rows in view. */
  #listRows(): void {
    const { clientHeight: height, scrollTop } = this.#scroller;
    const { start, end } = this.#viewport;
    const top = this.#visible[Math.floor(scrollTop / ROW_HEIGHT)]?.index ?? 0;
    const allFit = AXIS_HEIGHT + this.#wanted.length * ROW_HEIGHT <= height;
    this.#visible = allFit ? this.#wanted : this.#wanted.filter((row) => row.end >= start && row.start <= end);
    byId("extent").style.height = `${Math.max(AXIS_HEIGHT + this.#visible.length * ROW_HEIGHT + PADDING, height)}px`;
    byId("window").style.height = `${height}px`;
    const rowsAbove = this.#visible.findLastIndex((row) => row.index < top) + 1;
    this.#scroller.scrollTop = rowsAbove * ROW_HEIGHT + (scrollTop % ROW_HEIGHT);
    this.#showLabels();
    this.#repaint();
  }

  #showLabels(): void {
    const { scrollTop, clientHeight } = this.#scroller;
    const [first, end] = rowsInView(scrollTop, clientHeight);
    const labels = this.#visible.slice(first, end).map((row, offset) => {
      const label = this.#label(row);
      label.style.top = `${(first + offset) * ROW_HEIGHT - scrollTop}px`;
      return label;
    });
    byId("labels").replaceChildren(...labels);
  }

  #label(row: Row): HTMLElement {
    const fold = (): void => {
      row.isFolded = !row.isFolded;
      this.#layOut();
    };
    const choose = (): void => {
      this.#chosen = row;
      this.#viewport.frame(row.start, row.end);
    };
    const caret = row.hasChildren ? button("fold", fold, row.isFolded ? "▸" : "▾") : element("span", "fold");
    if (row.hasChildren) Object.assign(caret, { ariaLabel: "Children", ariaExpanded: `${!row.isFolded}` });
    const name = button(!row.isThread && hasFailed(row.process) ? "name alarming" : "name", choose, ...nameOf(row));
    const label = element("div", row === this.#chosen ? "label chosen" : "label", caret, name);
    label.append(element("span", "id", `${row.tid}`));
    label.style.paddingLeft = `${8 + Math.min(row.depth, DEEPEST_INDENT) * INDENT}px`;
    label.addEventListener("pointermove", (event) => showTooltip(event, row, undefined));
    return label;
  }

  #repaint(): void {
    if (this.#isPaintDue) return;
    this.#isPaintDue = true;
    hideTooltip();
    requestAnimationFrame(() => {
      this.#isPaintDue = false;
      const { start, end, length } = this.#viewport;
      const { decimals } = this.#viewport.ticks(500);
      byId("range").textContent = `${showTime(start, decimals)} – ${showTime(end, decimals)} (${showDuration(length)})`;
      new LanePainter(prepare(this.#canvas), this.#viewport).paint(
        this.#visible,
        this.#scroller.scrollTop,
        this.#chosen,
      );
      this.#overview.paint();
    });
  }
}

function nameOf({ isThread, process }: Row): (Node | string)[] {
  if (isThread) return [element("span", "muted", "thread")];
  const [program = process.executable, ...words] = process.command;
  const name = printable(program.slice(program.lastIndexOf("/") + 1)) || "?";
  return [element("b", "", name), element("span", "muted", ` ${process.forked ? "(fork)" : showCommand(words)}`)];
}

function showLegend(resolution: number): void {
  for (const color of [...CATEGORIES, "life", "failed"]) {
    const swatch = element("span", "swatch");
    swatch.style.background = `var(--${color})`;
    byId("legend").append(element("li", "", swatch, LEGEND_NAMES[color] ?? color));
  }
  const merging = ` Calls within ${showDuration(resolution)} are merged; ptx report --since and --until show each one.`;
  byId("hint").textContent = resolution > 0 ? HINT + merging : HINT;
}
