import { byId } from "../dom.js";
import { shareAt } from "./canvas.js";
import type { Viewport } from "./viewport.js";

const STEP = 2;
const PAN_STEP = 0.2;
/** This many pixels of the wheel double the zoom. A pinch sends far smaller amounts than a notch does. */
const WHEEL_DOUBLING = 60;

/** Zooming and panning by buttons, keys, wheel and drag. A plain turn of the wheel is left to scroll. */
export function listenForGestures(canvas: HTMLCanvasElement, scroller: HTMLElement, viewport: Viewport): void {
  const keys: [keys: string[], act: () => void][] = [
    [["+", "=", "w"], () => viewport.zoom(STEP)],
    [["-", "s"], () => viewport.zoom(1 / STEP)],
    [["ArrowLeft", "a"], () => viewport.pan(-PAN_STEP)],
    [["ArrowRight", "d"], () => viewport.pan(PAN_STEP)],
    [["0"], () => viewport.fit()],
  ];
  addEventListener("keydown", (event) => {
    if (event.target instanceof HTMLInputElement || event.ctrlKey || event.metaKey || event.altKey) return;
    keys.find(([names]) => names.includes(event.key))?.[1]();
  });
  byId("zoom-in").addEventListener("click", () => viewport.zoom(STEP));
  byId("zoom-out").addEventListener("click", () => viewport.zoom(1 / STEP));
  byId("zoom-fit").addEventListener("click", () => viewport.fit());

  function onWheel(event: WheelEvent): void {
    const { deltaX, deltaY } = event;
    if (event.ctrlKey || event.metaKey) {
      viewport.zoom(2 ** Math.min(Math.max(-deltaY / WHEEL_DOUBLING, -0.7), 0.7), shareAt(canvas, event));
    } else if (event.shiftKey || Math.abs(deltaX) > Math.abs(deltaY)) {
      viewport.pan((deltaX || deltaY) / canvas.clientWidth);
    } else return;
    event.preventDefault();
  }
  canvas.addEventListener("wheel", onWheel, { passive: false });

  let held: PointerEvent | undefined;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    held = event;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!held) return;
    viewport.pan((held.clientX - event.clientX) / canvas.clientWidth);
    scroller.scrollTop += held.clientY - event.clientY;
    held = event;
  });
  canvas.addEventListener("lostpointercapture", () => {
    held = undefined;
  });
}
