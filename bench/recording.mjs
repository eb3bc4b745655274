// The size of recordings, and the time and memory that reading them takes.
import { statSync } from "node:fs";
import { join } from "node:path";
import { callsInRecording, callsInText, requireAgreement } from "./counting.mjs";
import { folder, here, measure, printTable, ptx, whole } from "./measuring.mjs";
import { dd } from "./workloads.mjs";

const GOALS = { sizeRatio: 0.2, eventsPerSecond: 500_000, peakMegabytes: 250, slowdown: 1.5 };

/** The run goes on, so that the other figures are still taken. */
function miss(what) {
  console.log(`MISSED ${what}`);
  process.exitCode = 1;
}

// The system's own files, since the made-up tree of the other parts is regular and would compress too well.
const ON_REAL_FILES = {
  find: ["find", "/usr/share", "/usr/include", "-size", "+1M"],
  tar: ["tar", "cf", "/dev/zero", "-C", "/usr", "include", "share/doc"],
};

const READERS = {
  "SDK, iterating": [process.execPath, here("iterate.mjs"), "type"],
  "SDK, decoding `args` too": [process.execPath, here("iterate.mjs"), "args"],
  "`ptx show`": [ptx, "show", "-o", "/dev/null"],
  "`ptx report`": [ptx, "report"],
  "`ptx report --html`": [ptx, "report", "--html", "output"],
  "`ptx export`, Perfetto": [ptx, "export", "--format", "perfetto", "-o", "output"],
  "`ptx export`, Parquet": [ptx, "export", "--format", "parquet", "-o", "output"],
};

export async function benchRecordingSize() {
  const rows = [];
  for (const [name, command] of Object.entries(ON_REAL_FILES)) {
    measure(["strace", "-ttt", "-T", "-o", "strace.txt", ...command]);
    measure([ptx, "record", "-o", "run.ptx", ...command]);
    const calls = await callsInRecording("run.ptx");
    requireAgreement(name, { strace: callsInText("strace.txt"), recorded: calls }, 0.001);
    const [text, ours] = ["strace.txt", "run.ptx"].map((file) => statSync(join(folder, file)).size);
    if (ours / text > GOALS.sizeRatio) miss(`${name}: the recording is over a fifth of strace's text`);
    rows.push({
      Workload: name,
      Calls: whole(calls),
      "`strace -ttt -T`, bytes a call": (text / calls).toFixed(1),
      "Recording, bytes a call": (ours / calls).toFixed(1),
      Ratio: `1/${(text / ours).toFixed(1)}`,
    });
  }
  printTable("Size of a recording", rows);
}

export function benchReaders({ scale }) {
  const rows = Object.keys(READERS).map((name) => ({ Reader: name }));
  const firstRates = {};
  for (const calls of [1e6 * scale, 1e7 * scale]) {
    const runs = { "`ptx record --fast`": measure([ptx, "record", "--fast", "-o", "run.ptx", ...dd(calls)]) };
    for (const [name, reader] of Object.entries(READERS)) runs[name] = measure([...reader, "run.ptx"]);
    const [size, iterating] = [whole(calls), runs["SDK, iterating"]];
    const events = Number(iterating.stdout);
    if (events < calls) miss(`only ${events} of ${calls} events were read back`);
    if (events / iterating.wall < GOALS.eventsPerSecond) miss(`SDK, iterating: too slow at ${size}`);
    for (const [name, { wall, megabytes }] of Object.entries(runs)) {
      firstRates[name] ??= events / wall;
      if (events / wall < firstRates[name] / GOALS.slowdown) miss(`${name}: time is not linear at ${size}`);
      if (megabytes > GOALS.peakMegabytes) miss(`${name}: over ${GOALS.peakMegabytes} MB at ${size}`);
    }
    for (const row of rows) {
      const { wall, megabytes } = runs[row.Reader];
      row[`Events a second, of ${size}`] = whole(Math.round(events / wall / 1000) * 1000);
      row[`Peak MB, of ${size}`] = whole(megabytes);
    }
  }
  printTable("Reading a recording of dd", rows);
}
