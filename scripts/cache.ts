// Downloads are kept outside the checkout, so that every clone shares them.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { findCommand, run } from "./commands.js";

export const cacheFolder = resolve(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "ptx-build");

/** A folder that `fill` fills once for each value of `inputs`. It appears whole, or not at all. */
export function cached(name: string, inputs: unknown, fill: (folder: string) => void): string {
  const digest = createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 12);
  const folder = join(cacheFolder, `${name}-${digest}`);
  if (existsSync(folder)) return folder;
  console.error(`Fetching ${name} into ${folder}`);
  const unfinished = `${folder}.${process.pid}`;
  try {
    mkdirSync(unfinished, { recursive: true });
    fill(unfinished);
    if (!existsSync(folder)) renameSync(unfinished, folder);
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
  return folder;
}

/** Unpacks wheels without their dependencies. `requirements` may begin with options of pip's. */
export function unpackFromPypi(requirements: readonly string[], folder: string): void {
  if (!findCommand("python3")) throw new Error(`${requirements.at(-1)} is fetched with pip, and there is no python3`);
  const install = ["-m", "pip", "install", "--quiet", "--no-deps", "--only-binary=:all:"];
  run("python3", [...install, "--target", folder, ...requirements]);
}

/** Unpacks a package of the npm registry, whichever platform it is for. */
export function unpackFromNpm(specifier: string, folder: string): void {
  mkdirSync(folder, { recursive: true });
  const options = { cwd: folder, encoding: "utf8" } as const;
  const words = ["pack", "--loglevel=error", "--pack-destination=.", specifier];
  const tarball = execFileSync("npm", words, options).trim();
  execFileSync("tar", ["-xf", tarball, "--strip-components=1", "--no-same-owner"], options);
  rmSync(join(folder, tarball));
}
