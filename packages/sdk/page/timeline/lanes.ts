// Draws the axis and the rows that are in view. The work is bounded by the spans in view, the painting by the pixels.

import { hasFailed } from "../../src/analysis/present/tables.js";
import { printable, showTime } from "../../src/format/amounts.js";
import type { Surface } from "./canvas.js";
import { firstSpanFrom, type Row, type Span } from "./model.js";
import type { Viewport } from "./viewport.js";

export const ROW_HEIGHT = 20;
export const AXIS_HEIGHT = 24;
const BAR_TOP = 3;
const BAR_HEIGHT = 14;
const FAILURE_HEIGHT = 3;
const TICK_SPACING = 120;
const NARROWEST_LABEL = 36;
const UNLIT = 0.12;

/** The indexes of the first row in view and of the one after the last. */
export function rowsInView(scrollTop: number, height: number): [first: number, end: number] {
  return [Math.floor(scrollTop / ROW_HEIGHT), Math.ceil((scrollTop + height - AXIS_HEIGHT) / ROW_HEIGHT)];
}

export class LanePainter {
  readonly #scale: number;

  constructor(
    private readonly surface: Surface,
    private readonly viewport: Viewport,
  ) {
    this.#scale = surface.width / viewport.length;
    surface.context.textBaseline = "middle";
    surface.context.font = `11px ${surface.style("mono")}`;
  }

  paint(rows: readonly Row[], scrollTop: number, chosen: Row | undefined): void {
    const { context, width, height } = this.surface;
    const [first, end] = rowsInView(scrollTop, height);
    const topOf = (index: number): number => AXIS_HEIGHT + index * ROW_HEIGHT - scrollTop;
    if (chosen && rows.includes(chosen)) this.#fill("hover", 0, topOf(rows.indexOf(chosen)), width, ROW_HEIGHT);
    const marks = this.#marks();
    for (const { x } of marks) this.#fill("line", x, 0, 1, height);
    for (const [offset, row] of rows.slice(first, end).entries()) this.#row(row, topOf(first + offset) + BAR_TOP);

    this.#fill("card", 0, 0, width, AXIS_HEIGHT);
    for (const { x, text } of marks) {
      this.#fill("line", x, 0, 1, AXIS_HEIGHT);
      context.fillStyle = this.surface.style("muted");
      if (x + 5 + context.measureText(text).width < width) context.fillText(text, x + 5, AXIS_HEIGHT / 2 + 1);
    }
  }

  #marks(): { x: number; text: string }[] {
    const { step, decimals } = this.viewport.ticks(Math.max(this.surface.width / TICK_SPACING, 1));
    const first = Math.ceil(this.viewport.start / step);
    return Array.from({ length: Math.floor(this.viewport.end / step) - first + 1 }, (_, index) => {
      const time = (first + index) * step;
      return { x: Math.round(this.#x(time)), text: showTime(time, decimals) };
    });
  }

  #row(row: Row, top: number): void {
    const [left, right] = [this.#x(row.start), this.#x(row.end)];
    this.surface.context.globalAlpha = row.spans.some((span) => !span.isLit) ? 0.35 : 1;
    this.#fill("life", left, top, Math.max(right - left, 1), BAR_HEIGHT);

    // Of the spans too narrow to see, the weightiest in each pixel is drawn, over the wide ones.
    const slivers = new Map<number, Span>();
    const failures: Span[] = [];
    for (let index = firstSpanFrom(row.spans, this.viewport.start); index < row.spans.length; index++) {
      const span = row.spans[index] as Span;
      if (span.start > this.viewport.end) break;
      const pixel = Math.floor(this.#x(span.start));
      const isWide = (span.end - span.start) * this.#scale >= 1;
      const rival = slivers.get(pixel);
      if (isWide) this.#span(span, top);
      else if (!rival || (span.isLit === rival.isLit ? span.busy > rival.busy : span.isLit)) slivers.set(pixel, span);
      const isMarked = !isWide && Math.floor(this.#x(failures.at(-1)?.start ?? Number.NaN)) === pixel;
      if (span.failed > 0 && span.isLit && !isMarked) failures.push(span);
    }
    for (const span of slivers.values()) this.#span(span, top);
    for (const span of failures) {
      const [x, width] = this.#extent(span);
      this.#fill("failed", x, top + BAR_HEIGHT - FAILURE_HEIGHT + 1, width, FAILURE_HEIGHT);
    }

    this.surface.context.globalAlpha = 1;
    if (!row.isThread && hasFailed(row.process)) this.#fill("failed", right - 3, top - 2, 3, BAR_HEIGHT + 4);
  }

  #extent({ start, end }: Span): [left: number, width: number] {
    const left = Math.floor(this.#x(start));
    return [left, Math.max(Math.round(this.#x(end)) - left, 1)];
  }

  #span(span: Span, top: number): void {
    const { context } = this.surface;
    const [left, width] = this.#extent(span);
    const density = span.calls > 1 ? 0.55 + (0.45 * span.busy) / (span.end - span.start || 1) : 1;
    context.globalAlpha = span.isLit ? Math.min(density, 1) : UNLIT;
    this.#fill(span.category, left, top, width > 4 ? width - 1 : width, BAR_HEIGHT);
    context.globalAlpha = 1;
    if (width < NARROWEST_LABEL || !span.isLit) return;
    const title = span.calls > 1 ? `${span.calls} calls` : span.name;
    if (context.measureText(title).width + 8 > width) return;
    const text = `${title} ${printable(span.subject)}`;
    context.save();
    context.beginPath();
    context.rect(left, top, width - 4, BAR_HEIGHT);
    context.clip();
    context.fillStyle = this.surface.style(span.category === "waiting" ? "muted" : "on-span");
    context.fillText(text, Math.max(left, 0) + 4, top + BAR_HEIGHT / 2);
    context.restore();
  }

  /** Kept near the canvas, which draws nothing if a corner is too far away. */
  #x(time: number): number {
    return Math.min(Math.max((time - this.viewport.start) * this.#scale, -8), this.surface.width + 8);
  }

  #fill(color: string, x: number, y: number, width: number, height: number): void {
    this.surface.context.fillStyle = this.surface.style(color);
    this.surface.context.fillRect(x, y, width, height);
  }
}
