// Packs tarballs that need no Rust and no install script: npm run pack -- [--platform NAME]... [--as-built] [FOLDER]
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { parseArgs } from "node:util";
import { root } from "./commands.js";
import { ENGINE, LAUNCHER, LAUNCHER_ADDON, type NativeFiles } from "./native.js";
import { stageCommand, stageEngine, stageNativeEngine, stagePlain } from "./pack/packages.js";
import { ownPlatform, PLATFORMS, type Platform, platformNamed } from "./pack/platforms.js";
import { buildPortably } from "./pack/portable.js";

const AS_BUILT: NativeFiles = {
  [ENGINE]: join(root, ENGINE),
  [LAUNCHER]: join(root, LAUNCHER),
  [LAUNCHER_ADDON]: join(root, LAUNCHER_ADDON),
};

const staging = mkdtempSync(join(tmpdir(), "ptx-pack-"));
const newFolder = (): string => mkdtempSync(join(staging, "package-"));

/** Returns the paths of the tarballs. */
function pack(folders: readonly string[], destination: string): string[] {
  mkdirSync(destination, { recursive: true });
  const words = ["pack", "--loglevel=error", "--pack-destination", destination, ...folders];
  const names = execFileSync("npm", words, { cwd: staging, encoding: "utf8" }).trim().split("\n");
  return names.map((name) => join(destination, name));
}

function main(): void {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { platform: { type: "string", multiple: true }, "as-built": { type: "boolean" } },
  });
  if (values.platform && values["as-built"]) throw new Error("--as-built packs for this platform only");
  const destination = resolve(positionals[0] ?? join(root, "dist"));
  const own = ownPlatform();
  const others = values["as-built"] ? [] : (values.platform?.map(platformNamed) ?? PLATFORMS);
  const ownFiles = values["as-built"] ? AS_BUILT : buildPortably(own);

  // Each platform has a folder, because npm fails if it is given another platform's tarball, as by dist/*.tgz.
  const engines = new Map<Platform, string>();
  for (const platform of new Set([own, ...others])) {
    const native = platform === own ? ownFiles : buildPortably(platform);
    const staged = [stageNativeEngine(platform, native, newFolder()), stageCommand(platform, native, newFolder())];
    const [engine = ""] = pack(staged, join(destination, platform.name));
    engines.set(platform, relative(destination, engine));
    console.log(join(destination, platform.name, "/"));
  }

  const staged = [
    stageEngine(own, ownFiles, engines, newFolder()),
    stagePlain("packages/core", newFolder()),
    stagePlain("packages/sdk", newFolder()),
    stageCommand(own, ownFiles, newFolder()),
  ];
  for (const path of pack(staged, destination)) console.log(path);
}

try {
  main();
} catch (error) {
  console.error(`pack: ${(error as Error).message}\nSee "From tarballs" in docs/install.md for what packing needs.`);
  process.exitCode = 1;
} finally {
  rmSync(staging, { recursive: true, force: true });
}
