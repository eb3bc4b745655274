// Builds the three native files for a given Rust target.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { findCommand, root, run } from "./commands.js";

export const targetFolder = resolve(root, process.env.CARGO_TARGET_DIR || "target");

/** Maps each native file's path in the checkout to the file that cargo makes for it. */
export function nativeFiles(target: string, folder = targetFolder): Record<string, string> {
  const built = join(folder, target, "release");
  return {
    "crates/engine/dist/engine.node": join(built, "libptx_engine.so"),
    "packages/cli/bin/process.node": join(built, "libptx_process.so"),
    "packages/cli/bin/ptx": join(built, "ptx"),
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
  const crates = ["--package=ptx-engine", "--package=ptx-launcher"];
  run("cargo", ["build", "--release", "--quiet", `--target=${target}`, ...crates], { env });
}
