import { readdirSync, readFileSync } from "node:fs";
import { vi } from "vitest";

/** Waits until `condition` gives something truthy, and returns that. */
export function eventually(condition) {
  return vi.waitUntil(condition, { timeout: 30_000, interval: 5 });
}

/** A field of /proc/TID/status, or undefined once the thread is gone. */
export function statusField(tid, name) {
  try {
    return readFileSync(`/proc/${tid}/status`, "latin1").match(new RegExp(`^${name}:\\s*(.*)$`, "m"))?.[1];
  } catch {
    return undefined;
  }
}

/** The state letter: R, S, T, t, Z. */
export const stateOf = (tid) => statusField(tid, "State")?.[0];
export const isGone = (tid) => [undefined, "Z", "X"].includes(stateOf(tid));
export const isTraced = (tid) => Number(statusField(tid, "TracerPid") ?? 0) !== 0;
export const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).map(Number);
