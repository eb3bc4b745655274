// ptx beside strace, the bare loop and no tracer at all.
import { callsInRecording, callsInText, requireAgreement } from "./counting.js";
import { built, compare, measure, ptx, type Setting, script } from "./measuring.js";
import { percent, printTable, type Row, times, whole } from "./tables.js";
import { workloads } from "./workloads.js";

export async function benchTracers({ scale, rounds, only }: Setting): Promise<void> {
  const [rows, fastRows]: [Row[], Row[]] = [[], []];
  for (const [name, prepare] of Object.entries(workloads).filter(
    ([name]) => only.length === 0 || only.includes(name),
  )) {
    const command = prepare(scale);
    measure(command);
    const runs = compare(
      {
        untraced: command,
        "strace -f -o": ["strace", "-f", "-o", "strace.txt", ...command],
        "bare loop": [built("bare-loop"), ...command],
        "ptx trace -o": [ptx, "trace", "-o", "ptx.txt", ...command],
        "ptx trace --fast -o": [ptx, "trace", "--fast", "-o", "fast.txt", ...command],
        "ptx record": [ptx, "record", "-o", "plain.ptx", ...command],
        "ptx record --fast": [ptx, "record", "--fast", "-o", "fast.ptx", ...command],
      },
      rounds,
    );
    const calls = callsInText("strace.txt");
    requireAgreement(name, {
      strace: calls,
      bare: Number(runs["bare loop"].stderr),
      text: callsInText("ptx.txt"),
      fastText: callsInText("fast.txt"),
      recorded: await callsInRecording("plain.ptx"),
      fastRecorded: await callsInRecording("fast.ptx"),
    });

    const [strace, fast] = [runs["strace -f -o"], runs["ptx record --fast"]];
    for (const [tracer, { wall, cpu, megabytes }] of Object.entries(runs)) {
      rows.push({
        Workload: tracer === "untraced" ? `${name}, ${whole(calls)} calls` : "",
        Tracer: tracer,
        "Wall s": wall.toFixed(2),
        "CPU s": cpu.toFixed(2),
        "Peak MB": megabytes.toFixed(0),
        "Speed against strace": times(strace.wall / wall),
      });
    }
    const statistics: { calls: number; callsWithoutStop: number } = JSON.parse(
      measure([...script("host"), '{"fast":true}', ...command]).stdout,
    );
    fastRows.push({
      Workload: name,
      "Speed against strace": times(strace.wall / fast.wall),
      "Speed against `ptx record`": times(runs["ptx record"].wall / fast.wall),
      "Time against untraced": times(fast.wall / runs.untraced.wall),
      "Calls without a stop": percent(statistics.callsWithoutStop / statistics.calls),
    });
  }
  printTable("Every call", rows);
  printTable("`ptx record --fast`", fastRows);
}

export function benchNarrowed({ scale, rounds }: Setting): void {
  const ptxNarrowed = [ptx, "trace", "-e", "trace=openat", "-o", "ptx.txt"];
  const straceNarrowed = ["strace", "-f", "--seccomp-bpf", "-e", "trace=openat", "-o", "strace.txt"];
  const startUp = compare({ ptx: [...ptxNarrowed, "true"], strace: [...straceNarrowed, "true"] }, 11);
  const rows = (["dd", "find", "tar"] as const).map((name) => {
    // dd opens next to nothing, and needs more calls to take a time that can be measured.
    const command = workloads[name](name === "dd" ? 10 * scale : scale);
    measure(command);
    const runs = compare({ ptx: [...ptxNarrowed, ...command], strace: [...straceNarrowed, ...command] }, rounds);
    const calls = callsInText("strace.txt");
    requireAgreement(name, { strace: calls, ptx: callsInText("ptx.txt") });
    const [ours, theirs] = [runs.ptx.wall - startUp.ptx.wall, runs.strace.wall - startUp.strace.wall];
    return {
      Workload: name,
      "openat calls": whole(calls),
      "strace s": theirs.toFixed(2),
      "ptx s": ours.toFixed(2),
      Speed: times(theirs / ours),
    };
  });
  printTable("Narrowed to openat, beside `strace --seccomp-bpf`, less each one's start-up", rows);
}
