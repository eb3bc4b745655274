// npm run bench -- [--rounds N] [--scale X] [--workload NAME]... [PART]...
import { execFileSync } from "node:child_process";
import { cpus, release } from "node:os";
import { parseArgs } from "node:util";
import { benchBreakpoints } from "./breakpoints.js";
import { benchLookups } from "./lookups.js";
import type { Setting } from "./measuring.js";
import { benchHost, benchMemory, benchStartUp } from "./overheads.js";
import { benchReaders, benchRecordingSize } from "./recording.js";
import { benchSoftware, softwareWorkloads } from "./software/index.js";
import { benchNarrowed, benchTracers } from "./tracers.js";
import { workloads } from "./workloads.js";

const parts: Record<string, (setting: Setting) => void | Promise<void>> = {
  tracers: benchTracers,
  software: benchSoftware,
  narrowed: benchNarrowed,
  lookups: benchLookups,
  "start-up": benchStartUp,
  memory: benchMemory,
  host: benchHost,
  breakpoints: benchBreakpoints,
  size: benchRecordingSize,
  readers: benchReaders,
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string" }, scale: { type: "string" }, workload: { type: "string", multiple: true } },
});

function requireKnown(kind: string, names: readonly string[], known: object): void {
  const unknown = names.find((name) => !Object.hasOwn(known, name));
  if (unknown === undefined) return;
  console.error(`There is no ${kind} "${unknown}". The ${kind}s are ${Object.keys(known).join(", ")}.`);
  process.exit(2);
}

requireKnown("part", positionals, parts);
requireKnown("workload", values.workload ?? [], { ...workloads, ...softwareWorkloads });

const setting = { rounds: Number(values.rounds ?? 3), scale: Number(values.scale ?? 1), only: values.workload ?? [] };
const strace = String(execFileSync("strace", ["-V"])).split("\n")[0];
console.log(`${cpus().length} × ${cpus()[0]?.model}, Linux ${release()}, Node ${process.version}, ${strace}`);
console.log(`Medians of ${setting.rounds}, at scale ${setting.scale}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]?.(setting);
