import type { RecordingProgress } from "@ptx/sdk";
import { showBytes, showEvents } from "./amounts.js";
import { canDraw, draw, isInForeground } from "./terminal.js";

const FIRST_DRAW_MS = 500;
const REDRAW_MS = 200;
const ERASE_LINE = "\r\x1b[K";

/** How far the reading of a recording has come, on stderr, if that is a terminal and the work takes a while. */
export class ProgressLine {
  #due: number;
  #isShown = false;

  /** It is not wanted while other text may reach the terminal. */
  constructor(isWanted = true) {
    this.#due = isWanted && canDraw() ? performance.now() + FIRST_DRAW_MS : Number.POSITIVE_INFINITY;
  }

  readonly update = ({ bytes, totalBytes, events }: RecordingProgress): void => {
    const now = performance.now();
    if (now < this.#due) return;
    this.#due = now + REDRAW_MS;
    if (!isInForeground()) return;
    const done = totalBytes ? `${Math.min(100, Math.floor((100 * bytes) / totalBytes))}%` : showBytes(bytes);
    draw(`${ERASE_LINE}ptx: read ${done}, ${showEvents(events)}`);
    this.#isShown = true;
  };

  clear(): void {
    if (this.#isShown) draw(ERASE_LINE);
    this.#isShown = false;
  }
}
