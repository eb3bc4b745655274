// npm run stress -- [--seed N] [--rounds N] [--minutes N] [--short]
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { killedTracers } from "./kills.js";
import { liveThreads, manyTraces, notDumpable, shortProcesses } from "./loads.js";
import { attachedRound, launchedRound, modes, type Setting } from "./rounds.js";

const NOBODY = 65534;
const ROUND_LIMIT = 60_000;
const root = join(import.meta.dirname, "../..");
const text = { type: "string" } as const;
const { values } = parseArgs({
  options: { seed: text, rounds: text, minutes: text, short: { type: "boolean" }, built: text },
});
const firstSeed = Number(values.seed ?? 1);
const rounds = Number(values.rounds ?? (values.short ? 20 : 1000));
const timeLimit = AbortSignal.timeout(Number(values.minutes ?? 30) * 60_000);

const sources = {
  chaos: "test/stress/chaos.c",
  short: "test/stress/short-processes.c",
  survivor: "test/stress/survivor.c",
  crowd: "packages/sdk/test/fast/programs/crowd.c",
  hidden: "packages/sdk/test/engine/programs/not-dumpable.c",
};
const folder = mkdtempSync(join(tmpdir(), "ptx-stress-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
const built = (name: string): string => join(values.built ?? folder, name);
const programs = {
  chaos: built("chaos"),
  short: built("short"),
  crowd: built("crowd"),
  hidden: built("hidden"),
  survivor: built("survivor"),
};
for (const [name, source] of Object.entries(values.built ? {} : sources)) {
  execFileSync("cc", ["-O1", "-w", "-pthread", "-Itest/programs", source, "-o", built(name)], { cwd: root });
}

let [passed, failed] = [0, 0];

/** What `work` returns, if anything, is printed as a remark. */
async function check(
  name: string,
  work: (setting: Setting) => unknown,
  { limit = timeLimit, quiet = false } = {},
): Promise<void> {
  try {
    const remark = await work({ ...programs, ledger: join(folder, "ledger"), signal: limit });
    if (!quiet) console.log(`ok   ${name}${remark ? `: ${remark}` : ""}`);
    passed++;
  } catch (error) {
    const { name: kind, message } = error as Error;
    console.log(`FAIL ${name}: ${kind === "TimeoutError" ? "it hung" : message}`);
    failed++;
  }
}

async function playRounds(): Promise<void> {
  const launchedWays = Object.entries(modes);
  let seed = firstSeed;
  for (; seed < firstSeed + rounds && !timeLimit.aborted; seed++) {
    const [way, options] = launchedWays[seed % (launchedWays.length + 1)] ?? ["attach"];
    const round = (setting: Setting): Promise<void> =>
      options ? launchedRound(setting, seed, options) : attachedRound(setting, seed);
    await check(`seed ${seed} (${way})`, round, { limit: AbortSignal.timeout(ROUND_LIMIT), quiet: true });
  }
  console.log(`played ${seed - firstSeed} rounds as user ${process.getuid?.()}`);
  for (const [mode, options] of Object.entries(modes)) {
    await check(`not dumpable, ${mode}`, (setting) => notDumpable(setting, options), { quiet: true });
  }
}

async function applyLoads(): Promise<void> {
  const [threads, traces] = values.short ? [100, 20] : [2000, 500];
  // Enough for ids to come round again, where pid_max is the traditional 32768.
  const pidMax = Number(readFileSync("/proc/sys/kernel/pid_max", "latin1"));
  const processes = values.short ? 100 : pidMax <= 32768 ? pidMax + 2000 : 20_000;
  for (const mode of ["plain", "narrowed", "fast"] as const) {
    await check(`${threads} live threads, ${mode}`, (setting) => liveThreads(setting, threads, modes[mode]));
    await check(
      `${processes} processes, ${mode}`,
      async (setting) => `${await shortProcesses(setting, processes, modes[mode])} ids reused`,
    );
  }
  const kills = values.short ? 20 : 1000;
  const ptx = join(root, "node_modules/.bin/ptx");
  await check(`${kills} kills of an attached fast tracer`, (setting) => killedTracers(setting, ptx, kills));
  await check(
    `${traces} traces`,
    async (setting) => `memory grew by ${Math.round((await manyTraces(setting, traces)) / 1024)} KiB`,
  );
}

/** From copies, since the checkout and Node itself may be in root's home. */
function playAsNobody(): void {
  for (const name of ["@ptx/sdk", "@ptx/core", "@ptx/engine"]) {
    for (const part of ["package.json", "dist"])
      cpSync(join(root, "node_modules", name, part), join(folder, "node_modules", name, part), { recursive: true });
  }
  for (const path of ["node_modules/protobufjs", "node_modules/long"])
    cpSync(join(root, path), join(folder, path), { recursive: true });
  // This is the compiled program, which has its own modules inside.
  cpSync(fileURLToPath(import.meta.url), join(folder, "run.mjs"));
  cpSync(realpathSync(process.execPath), join(folder, "node"));
  chmodSync(folder, 0o755);
  const args = ["run.mjs", "--built", folder, "--seed", firstSeed + rounds, "--rounds", Math.ceil(rounds / 4)];
  const { status } = spawnSync(join(folder, "node"), args.map(String), {
    cwd: folder,
    uid: NOBODY,
    gid: NOBODY,
    env: { PATH: process.env.PATH },
    stdio: "inherit",
  });
  if (status !== 0) throw new Error(`ended with ${status}`);
}

await playRounds();
if (!values.built) {
  await applyLoads();
  if (process.getuid?.() === 0) await check("as an unprivileged user", playAsNobody);
  console.log(`stress: ${passed} passed, ${failed} failed`);
}
process.exitCode = failed === 0 ? 0 : 1;
