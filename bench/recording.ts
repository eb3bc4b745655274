// The size of recordings, and the time and memory that reading them takes.
import { statSync } from "node:fs";
import { join } from "node:path";
import { callsInRecording, callsInText, requireAgreement } from "./counting.js";
import { benchLogs } from "./logs.js";
import { type Command, folder, mapValues, measure, miss, ptx, type Setting, script } from "./measuring.js";
import { printTable, type Row, whole } from "./tables.js";
import { benchViewing } from "./viewing.js";
import { dd } from "./workloads.js";

const GOALS = { sizeRatio: 0.2, eventsPerSecond: 500_000, peakMegabytes: 250, slowdown: 1.5 };

// The system's own files, since the made-up tree of the other parts is regular and would compress too well.
const ON_REAL_FILES = {
  find: ["find", "/usr/share", "/usr/include", "-size", "+1M"],
  tar: ["tar", "cf", "/dev/zero", "-C", "/usr", "include", "share/doc"],
};

const readers = () =>
  ({
    "SDK, iterating": [...script("iterate"), "type"],
    "SDK, decoding `args` too": [...script("iterate"), "args"],
    "`ptx show`": [ptx, "show", "-o", "/dev/null"],
    "`ptx report`": [ptx, "report"],
    "`ptx report --html`": [ptx, "report", "--html", "output"],
    "`ptx export`, Perfetto": [ptx, "export", "--format", "perfetto", "-o", "output"],
    "`ptx export`, Parquet": [ptx, "export", "--format", "parquet", "-o", "output"],
  }) satisfies Record<string, Command>;

export async function benchRecordingSize(): Promise<void> {
  const rows: Row[] = [];
  for (const [name, command] of Object.entries(ON_REAL_FILES)) {
    measure(["strace", "-ttt", "-T", "-o", "strace.txt", ...command]);
    measure([ptx, "record", "-o", "run.ptx", ...command]);
    const calls = await callsInRecording("run.ptx");
    requireAgreement(name, { strace: callsInText("strace.txt"), recorded: calls }, 0.001);
    const [text, ours] = [statSync(join(folder, "strace.txt")).size, statSync(join(folder, "run.ptx")).size];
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

export async function benchReaders(setting: Setting): Promise<void> {
  const { scale } = setting;
  const rows = mapValues(readers(), (_, name): Row => ({ Reader: name }));
  const firstRates: Record<string, number> = {};
  for (const calls of [1e6 * scale, 1e7 * scale]) {
    const runs = {
      "`ptx record --fast`": measure([ptx, "record", "--fast", "-o", "run.ptx", ...dd(calls)]),
      ...mapValues(readers(), (reader) => measure([...reader, "run.ptx"])),
    };
    const [size, iterating] = [whole(calls), runs["SDK, iterating"]];
    const events = Number(iterating.stdout);
    if (events < calls) miss(`only ${events} of ${calls} events were read back`);
    if (events / iterating.wall < GOALS.eventsPerSecond) miss(`SDK, iterating: too slow at ${size}`);
    for (const [name, { wall, megabytes }] of Object.entries(runs)) {
      firstRates[name] ??= events / wall;
      if (events / wall < firstRates[name] / GOALS.slowdown) miss(`${name}: time is not linear at ${size}`);
      if (megabytes > GOALS.peakMegabytes) miss(`${name}: over ${GOALS.peakMegabytes} MB at ${size}`);
    }
    for (const [name, row] of Object.entries(rows)) {
      const { wall, megabytes } = runs[name as keyof typeof rows];
      row[`Events a second, of ${size}`] = whole(Math.round(events / wall / 1000) * 1000);
      row[`Peak MB, of ${size}`] = whole(megabytes);
    }
  }
  printTable("Reading a recording of dd", Object.values(rows));
  await benchViewing("run.ptx");
  benchLogs(setting);
}
