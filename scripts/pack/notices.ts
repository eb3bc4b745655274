// The licences of the libraries that are compiled or bundled into what we ship.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../commands.js";
import type { Platform } from "./platforms.js";

const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

interface Library {
  readonly name: string;
  readonly version: string;
  readonly license: string;
}

interface Crate extends Library {
  readonly id: string;
  /** Null for a crate of ours. */
  readonly source: string | null;
  readonly manifest_path: string;
  readonly targets: readonly { kind: string[] }[];
}

/** What `cargo metadata` prints. The kind of an ordinary dependency is null. */
interface Metadata {
  readonly packages: readonly Crate[];
  readonly resolve: { nodes: { id: string; deps: { pkg: string; dep_kinds: { kind: string | null }[] }[] }[] };
}

/** Of the crates that a crate of ours links. */
export function crateNotices(name: string, { rustTarget }: Platform): string {
  const words = ["metadata", "--format-version=1", "--locked", `--filter-platform=${rustTarget}`];
  const metadata = execFileSync("cargo", words, { cwd: root, maxBuffer: 2 ** 26, encoding: "utf8" });
  const { packages, resolve }: Metadata = JSON.parse(metadata);
  const crateOf = (id: string): Crate => entryOf(packages, "id", id);
  const isMacro = (id: string): boolean => crateOf(id).targets.some(({ kind }) => kind.includes("proc-macro"));

  const linked = new Set([entryOf(packages, "name", name).id]);
  for (const id of linked) {
    for (const { pkg, dep_kinds } of entryOf(resolve.nodes, "id", id).deps) {
      if (dep_kinds.some(({ kind }) => kind === null) && !isMacro(pkg)) linked.add(pkg);
    }
  }
  const foreign = [...linked].map(crateOf).filter((crate) => crate.source !== null);
  return foreign.map((crate) => notice(crate, dirname(crate.manifest_path))).join("");
}

function entryOf<Entry>(entries: readonly Entry[], key: keyof Entry, value: string): Entry {
  const found = entries.find((entry) => entry[key] === value);
  if (!found) throw new Error(`cargo metadata does not list ${value}`);
  return found;
}

/** Of the npm packages that a package depends on, and of that package unless it is ours. */
export function packageNotices(name: string): string {
  const names = new Set([name]);
  let text = "";
  for (const each of names) {
    const folder = join(root, "node_modules", each);
    if (!existsSync(folder)) throw new Error(`${each} is not at the top of node_modules, so its licence was not found`);
    const manifest: Library & { dependencies?: object } = JSON.parse(
      readFileSync(join(folder, "package.json"), "utf8"),
    );
    for (const dependency of Object.keys(manifest.dependencies ?? {})) names.add(dependency);
    if (!each.startsWith("@ptx/")) text += notice(manifest, folder);
  }
  return text;
}

function notice({ name, version, license }: Library, folder: string): string {
  const files = readdirSync(folder, { withFileTypes: true }).filter((file) => file.isFile());
  const texts = files.flatMap(({ name }) => (LICENCE_FILE.test(name) ? readFileSync(join(folder, name), "utf8") : []));
  return `${[`==== ${name} ${version} (${license}) ====`, ...texts].join("\n\n")}\n\n`;
}
