import { type SpawnSyncOptions, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** In a bundle, `import.meta.dirname` is the folder of whichever script imports this file. */
export const root = checkoutAround(import.meta.dirname);

function checkoutAround(folder: string): string {
  return existsSync(join(folder, "nx.json")) ? folder : checkoutAround(dirname(folder));
}

export function findCommand(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(":")
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** Runs a step of a build. All that it prints goes to stderr, which leaves stdout to the script's own results. */
export function run(command: string, args: readonly string[], options: SpawnSyncOptions = {}): void {
  const { status, signal, error } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], ...options });
  if (error) throw new Error(`cannot run ${command}: ${error.message}`);
  if (status !== 0) throw new Error(`\`${command} ${args.join(" ")}\` ended with ${signal ?? `status ${status}`}`);
}
