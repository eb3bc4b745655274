// What ptx costs apart from the calls: starting, waiting, memory, a host's other children, and interception.
import type { HostSetting } from "./host.js";
import {
  built,
  type Command,
  compare,
  type Measurement,
  mapValues,
  measure,
  ptx,
  type Setting,
  script,
} from "./measuring.js";
import { printTable, type Row, times, whole } from "./tables.js";
import { dd } from "./workloads.js";

const milliseconds = (seconds: number): string => `${(seconds * 1000).toFixed(1)} ms`;
const host = (setting: HostSetting, command: Command): Command => [
  ...script("host"),
  JSON.stringify(setting),
  ...command,
];

export function benchStartUp({ rounds }: Setting): void {
  const start = compare({ node: ["node", "-e", "0"], ptx: [ptx, "trace", "true"] }, 41);
  const sleep = (seconds: number): Command => [ptx, "trace", "-o", "ptx.txt", "sleep", seconds];
  const idle = compare({ brief: sleep(0.5), long: sleep(5.5) }, rounds);
  printTable("Starting and waiting", [
    { Measure: "`node -e 0`", Result: milliseconds(start.node.wall) },
    {
      Measure: "`ptx trace true`",
      Result: `${milliseconds(start.ptx.wall)}, ${times(start.ptx.wall / start.node.wall)}`,
    },
    { Measure: "CPU time to trace `sleep 0.5`", Result: milliseconds(idle.brief.cpu) },
    { Measure: "CPU time to trace `sleep 5.5`", Result: milliseconds(idle.long.cpu) },
  ]);
}

export function benchMemory({ scale }: Setting): void {
  const peak = (flags: Command, command: Command): string =>
    measure([ptx, ...flags, "-o", "output", ...command]).megabytes.toFixed(0);
  const ofCalls = (flags: Command, calls: number): Row => ({
    Command: `\`ptx ${flags.join(" ")}\`, dd`,
    Calls: whole(calls),
    "Peak MB": peak(flags, dd(calls)),
    "At ten times the calls": peak(flags, dd(10 * calls)),
  });
  const crowd = (calls: number): string => peak(["record", "--fast"], [built("busy-threads"), 1000, calls * scale]);
  printTable("Memory", [
    ofCalls(["trace"], 200_000 * scale),
    ofCalls(["trace", "--fast"], 1_000_000 * scale),
    ofCalls(["record", "--fast"], 1_000_000 * scale),
    {
      Command: "`ptx record --fast`, 1,000 threads",
      Calls: whole(100_000 * scale),
      "Peak MB": crowd(100),
      "At ten times the calls": crowd(1000),
    },
  ]);
}

export function benchHost({ scale, rounds }: Setting): void {
  const calls = 50_000 * scale;
  const command = (count: number): Command => [built("busy-threads"), 1, count];
  const ways = {
    "bare loop": (target: Command) => [built("bare-loop"), ...target],
    "SDK, traced": (target: Command) => host({}, target),
    "SDK, traced, while Node has a child": (target: Command) => host({ hasChild: true }, target),
    "SDK, intercepted": (target: Command) => host({ intercepts: true, syscalls: [] }, target),
  };
  const timeAll = (count: number): Record<keyof typeof ways, Measurement> =>
    compare(
      mapValues(ways, (way) => way(command(count))),
      rounds,
    );
  const [full, empty] = [timeAll(calls), timeAll(0)];
  const perCall = mapValues(full, ({ wall }, name) => (wall - empty[name].wall) / calls);
  printTable(
    "One call from the SDK, less start-up",
    Object.entries(perCall).map(([name, seconds]) => ({
      Way: name,
      "Calls a second": whole(1 / seconds),
      "Time against the bare loop": times(seconds / perCall["bare loop"]),
    })),
  );
}
