import { writeSync } from "node:fs";
import { native } from "../process/native.js";
import { ProcFolder } from "../process/procfs.js";

export const STDERR = 2;

export function canDraw(): boolean {
  return native.isTerminal(STDERR) && process.env.TERM !== "dumb";
}

/** A background job must leave the screen to the shell. */
export function isInForeground(): boolean {
  const state = ProcFolder.own.state();
  return state !== undefined && (state.foregroundGroup === -1 || state.foregroundGroup === state.group);
}

/** One write, so that nobody's text lands inside it. */
export function draw(text: string): void {
  try {
    writeSync(STDERR, text);
  } catch {
    // A terminal that is gone or busy must not end the work that it was only reporting on.
  }
}
