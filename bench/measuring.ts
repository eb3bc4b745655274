// A scratch folder, and timing whole processes in it.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** What the command line asks for. `only` names workloads; if it is empty, all of them run. */
export interface Setting {
  readonly rounds: number;
  readonly scale: number;
  readonly only: readonly string[];
}

export type Command = readonly (string | number)[];

/** Times are in seconds. */
export interface Measurement {
  readonly wall: number;
  readonly cpu: number;
  readonly megabytes: number;
  readonly stdout: string;
  readonly stderr: string;
}

const here = (name: string): string => join(import.meta.dirname, name);
export const ptx = here("../node_modules/.bin/ptx");
export const folder = mkdtempSync(join(tmpdir(), "ptx-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

// Nothing else, since variables such as NODE_EXTRA_CA_CERTS slow Node's start and would flatter ptx.
export const env = { PATH: process.env.PATH, LANG: "C" };

/** Compiles a source of the benchmark, once, and gives the program's path. */
export function compiled(
  name: string,
  source: string,
  [compiler = "", ...flags]: readonly string[],
  libraries: readonly string[] = [],
): string {
  const program = join(folder, name);
  if (!existsSync(program)) execFileSync(compiler, [...flags, "-o", program, here(source), ...libraries]);
  return program;
}

export const built = (name: string): string => compiled(name, `${name}.c`, ["cc", "-O2", "-pthread"]);

const compiledScripts = new Map<string, string>();

/** The command for one of the benchmark's TypeScript programs. It is compiled here, so that is not timed. */
export function script(name: string): Command {
  const words = [here("../scripts/run-typescript.sh"), "--compile", here(`${name}.ts`)];
  const compiled = compiledScripts.get(name) ?? execFileSync("sh", words, { encoding: "utf8" }).trim();
  compiledScripts.set(name, compiled);
  return [process.execPath, compiled];
}

export function measure(command: Command): Measurement {
  const report = join(folder, "measured");
  const { status, stdout, stderr } = spawnSync(built("measure"), [report, ...command.map(String)], {
    cwd: folder,
    env,
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`${command.join(" ")} failed: ${stderr}`);
  const [wall = NaN, cpu = NaN, kibibytes = NaN] = readFileSync(report, "utf8").split(" ").map(Number);
  return { wall, cpu, megabytes: (kibibytes * 1024) / 1e6, stdout, stderr };
}

export const median = (numbers: readonly number[]): number =>
  numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)] ?? NaN;

export function mapValues<Name extends string, From, To>(
  record: Readonly<Record<Name, From>>,
  convert: (value: From, name: Name) => To,
): Record<Name, To> {
  const entries = Object.entries(record) as [Name, From][];
  return Object.fromEntries(entries.map(([name, value]) => [name, convert(value, name)])) as Record<Name, To>;
}

/** Runs the commands in turn, `rounds` times over, so that a drift in the machine's speed falls on all alike. */
export function compare<Name extends string>(
  commands: Readonly<Record<Name, Command>>,
  rounds: number,
): Record<Name, Measurement> {
  const first = mapValues(commands, measure);
  const all = [first, ...Array.from({ length: rounds - 1 }, () => mapValues(commands, measure))];
  return mapValues(first, (run, name) => {
    const middle = (key: "wall" | "cpu" | "megabytes"): number => median(all.map((round) => round[name][key]));
    return { ...run, wall: middle("wall"), cpu: middle("cpu"), megabytes: middle("megabytes") };
  });
}

/** The run goes on, so that the other figures are still taken. */
export function miss(what: string): void {
  console.log(`MISSED ${what}`);
  process.exitCode = 1;
}
