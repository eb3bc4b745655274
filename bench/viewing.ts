// How soon ptx view shows a long recording, in tmux.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { folder, miss, ptx } from "./measuring.js";
import { printTable, whole } from "./tables.js";

const GOALS = { firstScreenSeconds: 1, peakMegabytes: 300 };

const tmux = (...words: string[]): string =>
  execFileSync("tmux", ["-S", join(folder, "tmux"), "-f", "/dev/null", ...words], { cwd: folder, encoding: "utf8" });

async function secondsUntil(pattern: RegExp, pollMilliseconds: number, start = performance.now()): Promise<number> {
  while (!pattern.test(tmux("capture-pane", "-p"))) await setTimeout(pollMilliseconds);
  return (performance.now() - start) / 1000;
}

export async function benchViewing(recording: string): Promise<void> {
  const start = performance.now();
  const pid = tmux("new-session", "-d", "-x", "120", "-y", "40", "-P", "-F", "#{pane_pid}", ptx, "view", recording);
  try {
    const first = await secondsUntil(/>.* execve\(/, 10, start);
    const all = await secondsUntil(/^.* of [\d,]+$/m, 250, start);
    tmux("send-keys", "/", "no such text", "Enter");
    const search = await secondsUntil(/No later event/, 50);
    const kibibytes = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${pid.trim()}/status`, "utf8"))?.[1];
    const megabytes = (Number(kibibytes) * 1024) / 1e6;
    if (first > GOALS.firstScreenSeconds) miss("ptx view: the first screen is late");
    if (!(megabytes <= GOALS.peakMegabytes)) miss(`ptx view: over ${GOALS.peakMegabytes} MB`);
    printTable("Browsing the longer recording", [
      {
        "First screen, seconds": first.toFixed(2),
        "All read, seconds": all.toFixed(1),
        "A search through all, seconds": search.toFixed(1),
        "Peak MB": whole(megabytes),
      },
    ]);
  } finally {
    tmux("kill-server");
  }
}
