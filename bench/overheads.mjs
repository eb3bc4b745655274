// What ptx costs apart from the calls: starting, waiting, memory, a host's other children, and interception.
import { built, compare, here, measure, printTable, ptx, times, whole } from "./measuring.mjs";
import { dd } from "./workloads.mjs";

const milliseconds = (seconds) => `${(seconds * 1000).toFixed(1)} ms`;
const host = (setting, command) => [process.execPath, here("host.mjs"), JSON.stringify(setting), ...command];

export function benchStartUp({ rounds }) {
  const start = compare({ node: ["node", "-e", "0"], ptx: [ptx, "trace", "true"] }, 41);
  const sleep = (seconds) => [ptx, "trace", "-o", "ptx.txt", "sleep", seconds];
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

export function benchMemory({ scale }) {
  const peak = (flags, command) => measure([ptx, ...flags, "-o", "output", ...command]).megabytes.toFixed(0);
  const ofCalls = (flags, calls) => ({
    Command: `\`ptx ${flags.join(" ")}\`, dd`,
    Calls: whole(calls),
    "Peak MB": peak(flags, dd(calls)),
    "At ten times the calls": peak(flags, dd(10 * calls)),
  });
  const crowd = (calls) => peak(["record", "--fast"], [built("busy-threads"), 1000, calls * scale]);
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

export function benchHost({ scale, rounds }) {
  const calls = 50_000 * scale;
  const command = (count) => [built("busy-threads"), 1, count];
  const ways = {
    "bare loop": (target) => [built("bare-loop"), ...target],
    "SDK, traced": (target) => host({}, target),
    "SDK, traced, while Node has a child": (target) => host({ hasChild: true }, target),
    "SDK, intercepted": (target) => host({ intercepts: true, syscalls: [] }, target),
  };
  const timeAll = (count) =>
    compare(Object.fromEntries(Object.entries(ways).map(([name, way]) => [name, way(command(count))])), rounds);
  const [full, empty] = [timeAll(calls), timeAll(0)];
  const perCall = (name) => (full[name].wall - empty[name].wall) / calls;
  printTable(
    "One call from the SDK, less start-up",
    Object.keys(ways).map((name) => ({
      Way: name,
      "Calls a second": whole(1 / perCall(name)),
      "Time against the bare loop": times(perCall(name) / perCall("bare loop")),
    })),
  );
}
