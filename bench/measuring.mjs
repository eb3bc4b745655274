// A scratch folder, and timing whole processes in it.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const ptx = here("../node_modules/.bin/ptx");
export const folder = mkdtempSync(join(tmpdir(), "ptx-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

// Nothing else, since variables such as NODE_EXTRA_CA_CERTS slow Node's start and would flatter ptx.
const env = { PATH: process.env.PATH, LANG: "C" };

export function built(name) {
  const program = join(folder, name);
  if (!existsSync(program)) execFileSync("cc", ["-O2", "-pthread", here(`${name}.c`), "-o", program]);
  return program;
}

export function measure(command) {
  const report = join(folder, "measured");
  const { status, stdout, stderr } = spawnSync(built("measure"), [report, ...command.map(String)], {
    cwd: folder,
    env,
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`${command.join(" ")} failed: ${stderr}`);
  const [wall, cpu, kibibytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { wall, cpu, megabytes: (kibibytes * 1024) / 1e6, stdout, stderr };
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/** Runs the commands in turn, `rounds` times over, so that a drift in the machine's speed falls on all alike. */
export function compare(commands, rounds) {
  const runs = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, command] of Object.entries(commands)) runs[name].push(measure(command));
  }
  const summarise = (all) => {
    const medians = ["wall", "cpu", "megabytes"].map((key) => [key, median(all.map((run) => run[key]))]);
    return { ...all.at(-1), ...Object.fromEntries(medians) };
  };
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, summarise(all)]));
}

export const whole = (number) => Math.round(number).toLocaleString("en");
export const times = (ratio) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;

/** As Markdown, ready for docs/performance.md. */
export function printTable(title, rows) {
  const columns = Object.keys(rows[0]);
  const lines = [columns, columns.map(() => "---"), ...rows.map(Object.values)];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}
