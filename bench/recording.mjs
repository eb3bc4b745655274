// The size of recordings, and the time and memory that reading them takes. Needs strace and GNU time.
//   node bench/recording.mjs [EVENTS...]      (default: 1000000 10000000)
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { cpus, release, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const ptx = join(root, "node_modules/.bin/ptx");
const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1e6, 1e7];
const folder = mkdtempSync(join(tmpdir(), "ptx-bench-"));
const recording = join(folder, "run.ptx");
const output = join(folder, "output");

const GOALS = { sizeRatio: 0.2, eventsPerSecond: 500_000, peakMegabytes: 250, slowdown: 1.5 };
const misses = [];

const WORKLOADS = {
  find: ["find", "/usr/share", "/usr/include", "-size", "+1M"],
  tar: ["tar", "cf", "/dev/zero", "-C", "/usr", "include", "share/doc"],
};

const iterate = (body) => [
  process.execPath,
  "--input-type=module",
  "-e",
  `import { openRecording } from "@ptx/sdk";
   let count = 0;
   for await (const event of await openRecording(process.argv[1])) if (${body}) count++;
   console.log(count);`,
  recording,
];
const READERS = {
  "SDK iteration": iterate("event.type"),
  "SDK iteration, with args": iterate("event.args"),
  "ptx show": [ptx, "show", "-o", "/dev/null", recording],
  "ptx report": [ptx, "report", recording],
  "ptx report --html": [ptx, "report", "--html", output, recording],
  "ptx export, perfetto": [ptx, "export", "--format", "perfetto", "-o", output, recording],
  "ptx export, parquet": [ptx, "export", "--format", "parquet", "-o", output, recording],
};

/** Runs a command to its end, as a whole process. */
function measure(command) {
  const usage = join(folder, "usage");
  const began = performance.now();
  const run = spawnSync("time", ["-f", "%M", "-o", usage, ...command], { cwd: root, encoding: "utf8" });
  const seconds = (performance.now() - began) / 1000;
  if (run.status !== 0) throw new Error(`${command.join(" ")} failed: ${run.error?.message ?? run.stderr}`);
  return { seconds, megabytes: (Number(readFileSync(usage, "latin1")) * 1024) / 1e6, stdout: run.stdout };
}

function printTable(head, rows) {
  console.log(`\n${[head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}`);
}

const whole = (number) => Math.round(number).toLocaleString("en");

function compareSizes() {
  const rows = Object.entries(WORKLOADS).map(([name, command]) => {
    measure(["strace", "-ttt", "-T", "-o", output, ...command]);
    measure([ptx, "record", "-o", recording, ...command]);
    const lines = readFileSync(output, "latin1").match(/^[\d.]+ \w+\(/gm).length;
    const calls = Number(measure(iterate('event.type === "syscall"')).stdout);
    if (Math.abs(calls - lines) > lines / 1000) misses.push(`${name}: ptx has ${calls} calls, and strace ${lines}`);
    const [text, ours] = [statSync(output).size, statSync(recording).size];
    if (ours / text > GOALS.sizeRatio) misses.push(`${name}: the recording is over a fifth of strace's text`);
    return [name, whole(calls), whole(text), whole(ours), (ours / calls).toFixed(1), `1/${(text / ours).toFixed(1)}`];
  });
  printTable(["Workload", "Calls", "strace -ttt -T, bytes", "Recording, bytes", "Bytes a call", "Ratio"], rows);
}

function timeReaders() {
  const rows = [];
  const firstRates = new Map();
  for (const size of sizes) {
    const dd = ["dd", "if=/dev/zero", "of=/dev/null", "bs=1", `count=${Math.ceil(size / 2)}`, "status=none"];
    const recorded = measure([ptx, "record", "--fast", "-o", recording, ...dd]);
    const events = Number(measure(READERS["SDK iteration"]).stdout);
    if (events < size) misses.push(`only ${events} of ${size} events were read back`);
    const results = Object.entries(READERS).map(([name, command]) => [name, measure(command)]);
    for (const [name, { seconds, megabytes }] of [["ptx record --fast", recorded], ...results]) {
      const rate = events / seconds;
      if (!firstRates.has(name)) firstRates.set(name, rate);
      if (rate < firstRates.get(name) / GOALS.slowdown) misses.push(`${name}: time is not linear at ${whole(size)}`);
      if (megabytes > GOALS.peakMegabytes) misses.push(`${name}: over ${GOALS.peakMegabytes} MB at ${whole(size)}`);
      if (name === "SDK iteration" && rate < GOALS.eventsPerSecond) misses.push(`${name}: too slow at ${whole(size)}`);
      rows.push([name, whole(events), seconds.toFixed(2), whole(rate), whole(megabytes)]);
    }
  }
  printTable(["Work, on dd", "Events", "Seconds", "Events a second", "Peak MB"], rows);
}

try {
  console.log(`${cpus().length} × ${cpus()[0].model}, Linux ${release()}, Node ${process.version}`);
  compareSizes();
  timeReaders();
} finally {
  rmSync(folder, { recursive: true });
}
for (const miss of misses) console.log(`MISSED ${miss}`);
process.exitCode = misses.length > 0 ? 1 : 0;
