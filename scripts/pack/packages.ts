// Lays out each package in a folder, as its tarball will hold it.
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { root } from "../commands.js";
import { ENGINE, LAUNCHER, LAUNCHER_ADDON, type NativeFiles } from "../native.js";
import { crateNotices, packageNotices } from "./notices.js";
import { enginePackage, type Platform } from "./platforms.js";

interface Manifest {
  readonly version: string;
  readonly files: readonly string[];
  readonly [field: string]: unknown;
}

/** Without what only the build uses. */
function manifestOf(source: string): Manifest {
  const text = readFileSync(join(root, source, "package.json"), "utf8");
  const { scripts, nx, napi, devDependencies, ...manifest }: Manifest = JSON.parse(text);
  return manifest;
}

/** Copies what the package in `source` ships, and returns its manifest. */
function copyFiles(source: string, folder: string): Manifest {
  const manifest = manifestOf(source);
  for (const entry of manifest.files) cpSync(join(root, source, entry), join(folder, entry), { recursive: true });
  return manifest;
}

/** Adds the manifest and the licences. */
function finish(folder: string, manifest: Manifest, notices?: string): string {
  cpSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  if (notices) writeFileSync(join(folder, "NOTICES"), notices);
  const files = notices ? [...manifest.files, "NOTICES"] : manifest.files;
  writeFileSync(join(folder, "package.json"), `${JSON.stringify({ ...manifest, files }, null, 2)}\n`);
  return folder;
}

export const stagePlain = (source: string, folder: string): string => finish(folder, copyFiles(source, folder));

/** The engine of one platform, laid out as napi-rs does it. */
export function stageNativeEngine(platform: Platform, native: NativeFiles, folder: string): string {
  const { version, license } = manifestOf("crates/engine");
  const main = `engine.${platform.name}.node`;
  mkdirSync(folder, { recursive: true });
  cpSync(native[ENGINE], join(folder, main));
  const description = `The native engine of ptx for ${platform.name}. Use @ptx/sdk.`;
  const manifest = { name: enginePackage(platform), version, description, license, main, files: [main] };
  return finish(folder, { ...manifest, ...platform.fields }, crateNotices("ptx-engine", platform));
}

/**
 * The SDK's engine, which loads a native package. It carries that of `own`, so that it needs no other file there.
 * The others are in no registry, so `tarballs` has the path of each from this package's tarball, and npm picks one.
 */
export function stageEngine(
  own: Platform,
  native: NativeFiles,
  tarballs: Map<Platform, string>,
  folder: string,
): string {
  const manifest = copyFiles("crates/engine", folder);
  rmSync(join(folder, "dist/engine.node"));
  const main = "dist/index.js";
  const entryPoints = [join(root, "scripts/pack/engine-loader.cts")];
  buildSync({ entryPoints, outfile: join(folder, main), bundle: true, platform: "node", target: "node20" });
  stageNativeEngine(own, native, join(folder, "node_modules", enginePackage(own)));
  const optionalDependencies = Object.fromEntries(
    [...tarballs].map(([each, path]) => [enginePackage(each), each === own ? manifest.version : `file:${path}`]),
  );
  const fields = { main, os: ["linux"], optionalDependencies, bundleDependencies: [enginePackage(own)] };
  return finish(folder, { ...manifest, ...fields }, packageNotices("detect-libc"));
}

/**
 * The command of one platform. npm links a command to one fixed file, and a script that chose among launchers would
 * change the environment that ptx hands on. It carries its engine, so that its one tarball installs by itself.
 */
export function stageCommand(platform: Platform, native: NativeFiles, folder: string): string {
  const engine = join(folder, "node_modules/@ptx/engine");
  finish(engine, { ...copyFiles("crates/engine", engine), ...platform.fields }, crateNotices("ptx-engine", platform));
  cpSync(native[ENGINE], join(engine, "dist/engine.node"));

  const manifest = copyFiles("packages/cli", folder);
  cpSync(native[LAUNCHER], join(folder, "bin/ptx"));
  cpSync(native[LAUNCHER_ADDON], join(folder, "bin/process.node"));
  chmodSync(join(folder, "bin/process.node"), 0o644);
  // V8's code is of use only on the architecture that compiled it.
  for (const name of readdirSync(join(folder, "dist"))) {
    if (name.endsWith(".cache") && platform.fields.cpu[0] !== process.arch) rmSync(join(folder, "dist", name));
  }
  const notices = crateNotices("ptx-launcher", platform) + packageNotices("@ptx/sdk");
  return finish(folder, { ...manifest, ...platform.fields, bundleDependencies: ["@ptx/engine"] }, notices);
}
