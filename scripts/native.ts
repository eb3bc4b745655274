// Builds the three native files for a given Rust target.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { findCommand, root, run } from "./commands.js";

export const targetFolder = resolve(root, process.env.CARGO_TARGET_DIR || "target");

export const CRATES = ["--package=ptx-engine", "--package=ptx-launcher"];

/** Where the ordinary build puts each native file in the checkout. */
export const ENGINE = "crates/engine/dist/engine.node";
export const LAUNCHER = "packages/cli/bin/ptx";
export const LAUNCHER_ADDON = "packages/cli/bin/process.node";

/** The file that takes the place of each on some platform. */
export type NativeFiles = Readonly<Record<typeof ENGINE | typeof LAUNCHER | typeof LAUNCHER_ADDON, string>>;

export function nativeFiles(target: string, folder = targetFolder): NativeFiles {
  const built = join(folder, target, "release");
  return {
    [ENGINE]: join(built, "libptx_engine.so"),
    [LAUNCHER_ADDON]: join(built, "libptx_process.so"),
    [LAUNCHER]: join(built, "ptx"),
  };
}

export function addRustTarget(target: string): void {
  const libraries = execFileSync("rustc", ["--print=target-libdir", `--target=${target}`], { encoding: "utf8" });
  if (existsSync(libraries.trim())) return;
  if (!findCommand("rustup")) {
    throw new Error(`Rust's standard library for ${target} is missing, and there is no rustup to add it with`);
  }
  run("rustup", ["target", "add", target]);
}

/** `compiler` compiles C for the target, and links for it. */
export function crossBuild(target: string, compiler: string): void {
  addRustTarget(target);
  const name = target.replaceAll("-", "_");
  const env = { ...process.env, [`CC_${name}`]: compiler, [`CARGO_TARGET_${name.toUpperCase()}_LINKER`]: compiler };
  run("cargo", ["build", "--release", "--quiet", `--target=${target}`, ...CRATES], { env });
}
