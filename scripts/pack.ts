// Packs the built packages as tarballs that need no Rust and no install script: npm run pack -- [FOLDER]
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { crateNotices, packageNotices } from "./notices.js";

const root = join(import.meta.dirname, "..");
const destination = resolve(process.argv[2] ?? join(root, "dist"));

/** npm refuses any other system in one sentence. */
const NATIVE = { os: ["linux"], cpu: ["x64"], libc: ["glibc"] };

/** The text of NOTICES, and fields for package.json. */
interface Additions extends Partial<typeof NATIVE> {
  readonly notices?: string;
  readonly bundleDependencies?: readonly string[];
}

/** Copies what a package ships into `folder`, with its licences, and a manifest that has nothing to build. */
function stage(source: string, folder: string, { notices, ...fields }: Additions = {}): string {
  const { scripts, nx, napi, devDependencies, ...manifest }: { files: string[]; [field: string]: unknown } = JSON.parse(
    readFileSync(join(root, source, "package.json"), "utf8"),
  );
  for (const entry of manifest.files) cpSync(join(root, source, entry), join(folder, entry), { recursive: true });
  cpSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  if (notices) {
    writeFileSync(join(folder, "NOTICES"), notices);
    manifest.files.push("NOTICES");
  }
  writeFileSync(join(folder, "package.json"), `${JSON.stringify({ ...manifest, ...fields }, null, 2)}\n`);
  return folder;
}

const staging = mkdtempSync(join(tmpdir(), "ptx-pack-"));
try {
  const engine = stage("crates/engine", join(staging, "engine"), { ...NATIVE, notices: crateNotices("ptx-engine") });
  const core = stage("packages/core", join(staging, "core"));
  const sdk = stage("packages/sdk", join(staging, "sdk"));
  // The command carries its engine, so that its one tarball installs by itself, globally too.
  const cli = stage("packages/cli", join(staging, "cli"), {
    ...NATIVE,
    bundleDependencies: ["@ptx/engine"],
    notices: crateNotices("ptx-launcher") + packageNotices("@ptx/sdk"),
  });
  cpSync(engine, join(cli, "node_modules/@ptx/engine"), { recursive: true });

  mkdirSync(destination, { recursive: true });
  const words = ["pack", "--loglevel=error", "--pack-destination", destination, engine, core, sdk, cli];
  const names = execFileSync("npm", words, { cwd: staging, encoding: "utf8" });
  for (const name of names.trim().split("\n")) console.log(join(destination, name));
} finally {
  rmSync(staging, { recursive: true, force: true });
}
