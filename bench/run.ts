// npm run bench -- [--rounds N] [--scale X] [--workload NAME]... [PART]...
import { execFileSync } from "node:child_process";
import { cpus, release } from "node:os";
import { parseArgs } from "node:util";
import { benchBreakpoints } from "./breakpoints.js";
import type { Setting } from "./measuring.js";
import { benchHost, benchMemory, benchStartUp } from "./overheads.js";
import { benchReaders, benchRecordingSize } from "./recording.js";
import { benchNarrowed, benchTracers } from "./tracers.js";

const parts: Record<string, (setting: Setting) => void | Promise<void>> = {
  tracers: benchTracers,
  narrowed: benchNarrowed,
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
const unknown = positionals.find((name) => !Object.hasOwn(parts, name));
if (unknown) {
  console.error(`There is no part "${unknown}". The parts are ${Object.keys(parts).join(", ")}.`);
  process.exit(2);
}

const setting = { rounds: Number(values.rounds ?? 3), scale: Number(values.scale ?? 1), only: values.workload ?? [] };
const strace = String(execFileSync("strace", ["-V"])).split("\n")[0];
console.log(`${cpus().length} × ${cpus()[0]?.model}, Linux ${release()}, Node ${process.version}, ${strace}`);
console.log(`Medians of ${setting.rounds}, at scale ${setting.scale}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(parts)) await parts[name]?.(setting);
