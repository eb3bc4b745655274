import { native } from "../process/native.js";
import { canDraw, draw, isInForeground, STDERR } from "./terminal.js";

const TICK_MS = 100;
/** A command that is quick, or that takes the whole screen as it starts, never has a status line. */
const FIRST_DRAW_MS = 500;
const FEWEST_ROWS = 4;

const SAVE_CURSOR = "\x1b7";
const RESTORE_CURSOR = "\x1b8";
/** Down a row, scrolling if need be, and in the same column. */
const INDEX = "\x1bD";
const CURSOR_UP = "\x1b[A";
const SCROLL_ALL = "\x1b[r";
const ERASE_BELOW = "\x1b[J";
const REVERSE = "\x1b[0;7m";
const scrollRows = (count: number): string => `\x1b[1;${count}r`;
const clearRow = (row: number): string => `\x1b[${row};1H\x1b[0m\x1b[2K`;

/**
 * Shows `describe()` on the terminal's last row until the returned function is called. The command's output scrolls
 * in the rows above, so the two never mix. The row is given back while a program edits lines or draws the screen itself.
 */
export function startStatusLine(describe: () => string): () => void {
  if (!canDraw()) return () => {};
  let quietUntil = performance.now() + FIRST_DRAW_MS;
  let reserved: number | undefined;
  let shown = "";

  function release(): void {
    if (reserved === undefined) return;
    // After a resize the text may be on any row below the cursor.
    const erase = native.terminalState(STDERR)?.rows === reserved ? clearRow(reserved) : RESTORE_CURSOR + ERASE_BELOW;
    draw(SAVE_CURSOR + SCROLL_ALL + erase + RESTORE_CURSOR);
    [reserved, shown] = [undefined, ""];
  }

  function tick(): void {
    const terminal = native.terminalState(STDERR);
    const mayDraw = terminal?.isLineMode && terminal.rows >= FEWEST_ROWS && isInForeground();
    if (!mayDraw || terminal.rows !== reserved) release();
    if (!mayDraw || performance.now() < quietUntil) return;
    const { rows, columns } = terminal;
    const text = ` ${describe()} `.slice(0, columns - 1);
    if (text === shown) return;
    const reserve = reserved ? "" : INDEX + SAVE_CURSOR + scrollRows(rows - 1) + RESTORE_CURSOR + CURSOR_UP;
    draw(reserve + SAVE_CURSOR + clearRow(rows) + REVERSE + text + RESTORE_CURSOR);
    [reserved, shown] = [rows, text];
  }

  // ptx stops some time after the signal, if its command does, and the shell then needs the whole screen.
  const pause = (milliseconds: number) => (): void => {
    quietUntil = performance.now() + milliseconds;
    release();
  };
  const [onStop, onContinue] = [pause(6000), pause(0)];
  process.on("SIGTSTP", onStop).on("SIGCONT", onContinue);
  const timer = setInterval(tick, TICK_MS);
  return () => {
    clearInterval(timer);
    process.off("SIGTSTP", onStop).off("SIGCONT", onContinue);
    release();
  };
}
