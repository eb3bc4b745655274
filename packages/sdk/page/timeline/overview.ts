// The whole recording as a chart of calls over time. Dragging across it chooses what the timeline shows.

import { CATEGORIES } from "../../src/analysis/report/timeline-data.js";
import { showCount } from "../../src/format/amounts.js";
import { byId } from "../dom.js";
import { prepare, shareAt } from "./canvas.js";
import type { Row } from "./model.js";
import type { Viewport } from "./viewport.js";

const BAR_WIDTH = 4;
const SHORTEST_DRAG = 0.003;

export class Overview {
  readonly #canvas = byId<HTMLCanvasElement>("overview");
  /** For each bar, its calls by category. */
  #bars: number[][] = [];

  constructor(
    private readonly rows: readonly Row[],
    private readonly viewport: Viewport,
  ) {
    const canvas = this.#canvas;
    const timeAt = (share: number): number => viewport.first + share * (viewport.last - viewport.first);
    let from: number | undefined;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      from = shareAt(canvas, event);
      viewport.show(timeAt(from) - viewport.length / 2, timeAt(from) + viewport.length / 2);
    });
    canvas.addEventListener("pointermove", (event) => {
      const to = shareAt(canvas, event);
      if (from === undefined || Math.abs(to - from) < SHORTEST_DRAG) return;
      viewport.show(timeAt(Math.min(from, to)), timeAt(Math.max(from, to)));
    });
    canvas.addEventListener("lostpointercapture", () => {
      from = undefined;
    });
    canvas.addEventListener("dblclick", () => viewport.fit());
  }

  /** The spans that are lit have changed. */
  invalidate(): void {
    this.#bars = [];
  }

  paint(): void {
    const { context, width, height, style } = prepare(this.#canvas);
    const { first, last, start, end, isWhole } = this.viewport;
    const count = Math.max(Math.floor(width / BAR_WIDTH), 1);
    if (this.#bars.length !== count) this.#bars = this.#count(count);
    const peak = Math.max(...this.#bars.map((bar) => bar.reduce((sum, calls) => sum + calls)));
    const rate = Number(((peak * count * 1e9) / (last - first)).toPrecision(2));
    byId("peak").textContent = peak > 0 ? `Calls per second, up to ${showCount(Math.ceil(rate))}` : "No calls to chart";

    for (const [index, bar] of this.#bars.entries()) {
      let bottom = height;
      for (const [category, calls] of bar.entries()) {
        const size = (calls / peak) * (height - 5);
        context.fillStyle = style(CATEGORIES[category] === "waiting" ? "life" : (CATEGORIES[category] ?? "other"));
        context.fillRect((index * width) / count, bottom - size, BAR_WIDTH - 1, size);
        bottom -= size;
      }
    }
    if (isWhole) return;
    const [left = 0, right = 0] = [start, end].map((time) => ((time - first) / (last - first)) * width);
    context.globalAlpha = 0.65;
    context.fillStyle = style("card");
    context.fillRect(0, 0, left, height);
    context.fillRect(right, 0, width - right, height);
    context.globalAlpha = 1;
    context.strokeStyle = style("accent");
    context.strokeRect(left + 0.5, 0.5, Math.max(right - left - 1, 1), height - 1);
  }

  #count(count: number): number[][] {
    const { first, last } = this.viewport;
    const bars = Array.from({ length: count }, () => CATEGORIES.map(() => 0));
    for (const { spans } of this.rows) {
      for (const { start, end, calls, category, isLit } of spans) {
        if (!isLit) continue;
        // A merged span is spread over the bars that it covers.
        const [from = 0, to = 0] = [start, calls > 1 ? end : start].map(
          (time) => ((time - first) / (last - first)) * count,
        );
        const slot = CATEGORIES.indexOf(category);
        for (let index = Math.floor(from); index <= to; index++) {
          const share = to > from ? (Math.min(to, index + 1) - Math.max(from, index)) / (to - from) : 1;
          const bar = bars[Math.min(index, count - 1)];
          if (bar) bar[slot] = (bar[slot] ?? 0) + calls * share;
        }
      }
    }
    return bars;
  }
}
