// The size of recordings, and the time and memory that reading them takes.
import { statSync } from "node:fs";
import { join } from "node:path";
import { callsInRecording, callsInText, requireAgreement } from "./counting.mjs";
import { folder, here, measure, printTable, ptx, whole } from "./measuring.mjs";
import { dd } from "./workloads.mjs";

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
    requireAgreement(name, { strace: callsInText("strace.txt"), recorded: calls });
    const [text, ours] = ["strace.txt", "run.ptx"].map((file) => statSync(join(folder, file)).size);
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
  for (const calls of [1e6 * scale, 1e7 * scale]) {
    measure([ptx, "record", "--fast", "-o", "run.ptx", ...dd(calls)]);
    const runs = Object.values(READERS).map((reader) => measure([...reader, "run.ptx"]));
    const events = Number(runs[0].stdout);
    requireAgreement("dd", { made: calls, read: events });
    runs.forEach(({ wall, megabytes }, index) => {
      rows[index][`Events a second, of ${whole(calls)}`] = whole(Math.round(events / wall / 1000) * 1000);
      rows[index][`Peak MB, of ${whole(calls)}`] = whole(megabytes);
    });
  }
  printTable("Reading a recording of dd", rows);
}
