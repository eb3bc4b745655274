// The licences of the libraries that are compiled or bundled into what we ship.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const LICENCE_FILE = /^(licen[cs]e|copying|notice)/i;

/** Of the crates that a crate of ours links. */
export function crateNotices(name) {
  const words = ["metadata", "--format-version=1", "--locked", "--filter-platform=x86_64-unknown-linux-gnu"];
  const { packages, resolve } = JSON.parse(execFileSync("cargo", words, { cwd: root, maxBuffer: 2 ** 26 }));
  const crateOf = (id) => packages.find((crate) => crate.id === id);
  const isMacro = (id) => crateOf(id).targets.some(({ kind }) => kind.includes("proc-macro"));

  const linked = new Set([packages.find((crate) => crate.name === name).id]);
  for (const id of linked) {
    for (const { pkg, dep_kinds } of resolve.nodes.find((node) => node.id === id).deps) {
      if (dep_kinds.some(({ kind }) => kind === null) && !isMacro(pkg)) linked.add(pkg);
    }
  }
  const foreign = [...linked].map(crateOf).filter((crate) => crate.source !== null);
  return foreign.map((crate) => notice(crate, dirname(crate.manifest_path))).join("");
}

/** Of the npm packages that a package of ours depends on. */
export function packageNotices(name) {
  const names = new Set([name]);
  let text = "";
  for (const each of names) {
    const folder = join(root, "node_modules", each);
    if (!existsSync(folder)) throw new Error(`${each} is not at the top of node_modules, so its licence was not found`);
    const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    for (const dependency of Object.keys(manifest.dependencies ?? {})) names.add(dependency);
    if (!each.startsWith("@ptx/")) text += notice(manifest, folder);
  }
  return text;
}

function notice({ name, version, license }, folder) {
  const files = readdirSync(folder, { withFileTypes: true }).filter((file) => file.isFile());
  const texts = files.flatMap(({ name }) => (LICENCE_FILE.test(name) ? readFileSync(join(folder, name), "utf8") : []));
  return `${[`==== ${name} ${version} (${license}) ====`, ...texts].join("\n\n")}\n\n`;
}
