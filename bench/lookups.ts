// What it costs to note where paths lead.
import type { HostSetting } from "./host.js";
import { type Command, compare, type Setting, script } from "./measuring.js";
import { printTable, type Row } from "./tables.js";
import { workloads } from "./workloads.js";

const percentMore = (a: number, b: number): string => `${(100 * (a / b - 1)).toFixed(0)}%`;

export function benchLookups({ rounds, scale, only }: Setting): void {
  const rows: Row[] = [];
  for (const name of ["find", "tar", "build"] as const) {
    if (only.length > 0 && !only.includes(name)) continue;
    const command = workloads[name](scale);
    for (const fast of [false, true]) {
      const traced = (setting: HostSetting): Command => [...script("host"), JSON.stringify(setting), ...command];
      const { on, off } = compare({ on: traced({ fast }), off: traced({ fast, lookups: false }) }, rounds);
      rows.push({
        Workload: name,
        Mode: fast ? "fast" : "stops",
        "Seconds without": off.wall.toFixed(2),
        "More time": percentMore(on.wall, off.wall),
        "More CPU": percentMore(on.cpu, off.cpu),
      });
    }
  }
  printTable("Lookups", rows);
}
