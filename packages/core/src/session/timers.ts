// Test runners replace the timer functions and the clocks, in `globalThis` and in `node:timers`. These they leave alone.
import { scheduler } from "node:timers/promises";

/** Resolves once the event loop has had a turn, as with `setImmediate`. */
export function nextTurn(): Promise<void> {
  return scheduler.yield();
}

/** Does not keep the process alive. */
export async function pause(milliseconds: number): Promise<void> {
  const now = (): number => process.uptime() * 1000;
  const end = now() + milliseconds;
  // A timer may fire up to a millisecond early.
  for (let left = milliseconds; left > 0; left = end - now()) {
    await new Promise((resolve) => AbortSignal.timeout(Math.ceil(left)).addEventListener("abort", resolve));
  }
}
