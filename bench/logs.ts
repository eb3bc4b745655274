// The time and memory that reading a log of strace's takes.
import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Command, folder, mapValues, measure, miss, ptx, type Setting, script } from "./measuring.js";
import { printTable, type Row, whole } from "./tables.js";

const GOALS = { linesPerSecond: 200_000, peakMegabytes: 250 };

/** Several processes at once, so that many calls are in two halves. */
const WORK = "find /usr/include -type f | head -n 3000 | xargs -n 100 cat | wc -c";

export function benchLogs({ scale }: Setting): void {
  measure(["strace", "-f", "-tt", "-T", "-o", "once.log", "sh", "-c", WORK]);
  const once = readFileSync(join(folder, "once.log"), "latin1");
  const readers: Record<string, Command> = {
    "SDK, iterating": [...script("iterate"), "type"],
    "`ptx show`": [ptx, "show", "-o", "/dev/null"],
    "`ptx report`": [ptx, "report"],
  };
  const rows = mapValues(readers, (_, name): Row => ({ Reader: name }));
  let lines = 0;
  for (const wanted of [1e6 * scale, 5e6 * scale]) {
    for (; lines < wanted; lines += once.split("\n").length - 1)
      appendFileSync(join(folder, "long.log"), once, "latin1");
    for (const [name, row] of Object.entries(rows)) {
      const { wall, megabytes } = measure([...(readers[name] ?? []), "long.log"]);
      if (lines / wall < GOALS.linesPerSecond) miss(`${name}: too slow on a log of ${whole(wanted)} lines`);
      if (megabytes > GOALS.peakMegabytes) miss(`${name}: over ${GOALS.peakMegabytes} MB on a log`);
      row[`Lines a second, of ${whole(wanted)}`] = whole(Math.round(lines / wall / 1000) * 1000);
      row[`Peak MB, of ${whole(wanted)}`] = whole(megabytes);
    }
  }
  rmSync(join(folder, "long.log"));
  printTable("Reading a log of strace -f -tt -T", Object.values(rows));
}
