/** A canvas that has been cleared for drawing in CSS pixels, with the page's colours. */
export interface Surface {
  readonly context: CanvasRenderingContext2D;
  readonly width: number;
  readonly height: number;
  /** The value of a custom property of the style sheet. */
  style(name: string): string;
}

export function prepare(canvas: HTMLCanvasElement): Surface {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  const computed = getComputedStyle(canvas);
  const known: Record<string, string> = {};
  function style(name: string): string {
    known[name] ??= computed.getPropertyValue(`--${name}`);
    return known[name];
  }
  return { context, width, height, style };
}

/** How far across the canvas the pointer is, from 0 to 1. */
export function shareAt(canvas: HTMLCanvasElement, event: MouseEvent): number {
  const { left, width } = canvas.getBoundingClientRect();
  return Math.min(Math.max((event.clientX - left) / width, 0), 1);
}
