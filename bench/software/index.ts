// Fast mode on real software, beside the kernel's own recorder and strace.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { callsInRecording, callsInText, requireAgreement } from "../counting.js";
import { env, mapValues, median, type Setting } from "../measuring.js";
import { percent, printTable, type Row, times } from "../tables.js";
import { commandWorkloads } from "./commands.js";
import { counter, Refusal, recorders, UNTRACED, type Workload } from "./recorders.js";
import { serverWorkloads } from "./servers.js";

export const softwareWorkloads = { ...commandWorkloads, ...serverWorkloads };

/** A shell or make waits and takes SIGCHLD more or less often, as the timing of its children falls. */
const TOLERANCE = 0.05;

const isInstalled = (name: string): boolean =>
  (env.PATH ?? "").split(":").some((directory) => existsSync(resolve(directory, name)));

async function measureWorkload(name: string, workload: Workload, { scale, rounds }: Setting): Promise<Row> {
  const run = workload.prepare(scale);
  // This also fills the caches.
  await run(UNTRACED);
  const ways = { untraced: UNTRACED, ...recorders };
  const seconds = mapValues(ways, (): number[] => []);
  const refused = new Set<string>();
  for (let round = 0; round < rounds; round++) {
    for (const way of Object.keys(ways) as (keyof typeof ways)[]) {
      try {
        if (!refused.has(way)) seconds[way].push((await run(ways[way])).seconds);
      } catch (error) {
        if (!(error instanceof Refusal) || way === "untraced") throw error;
        console.error(`${name}: ${error.message.trim().split("\n").slice(0, 2).join(" ")}`);
        refused.add(way);
      }
    }
  }
  if (workload.isRepeatable && !refused.has("ptx") && !refused.has("strace")) {
    const counts = { strace: callsInText(recorders.strace.output), ptx: await callsInRecording(recorders.ptx.output) };
    requireAgreement(name, counts, TOLERANCE);
  }

  const slowdown = mapValues(seconds, (all, way) =>
    refused.has(way) ? "refused" : times(median(all) / median(seconds.untraced)),
  );
  const lastLine = refused.has("ptx") ? undefined : (await run(counter())).stdout.trim().split("\n").at(-1);
  const statistics: { calls: number; callsWithoutStop: number } | undefined = lastLine && JSON.parse(lastLine);
  return {
    Work: workload.title,
    "`ptx record --fast`": slowdown.ptx,
    perf: slowdown.perf,
    "`strace -f`": slowdown.strace,
    "Calls without a stop": statistics ? percent(statistics.callsWithoutStop / statistics.calls) : "",
  };
}

export async function benchSoftware(setting: Setting): Promise<void> {
  const rows: Row[] = [];
  for (const [name, workload] of Object.entries(softwareWorkloads)) {
    if (setting.only.length > 0 && !setting.only.includes(name)) continue;
    const missing = Object.entries(workload.needs).flatMap(([file, provider]) => (isInstalled(file) ? [] : provider));
    if (missing.length === 0) {
      rows.push(await measureWorkload(name, workload, setting));
    } else {
      console.error(`${name} was left out. It needs: apt-get install ${missing.join(" ")}`);
      process.exitCode = 1;
    }
  }
  printTable("Real software: time against untraced, less start-up", rows);
}
