// Debian's packages for any architecture, unpacked into a folder. This needs no root, and changes nothing in the system.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findCommand, run } from "../../../scripts/commands.js";
import type { Architecture } from "./architectures.js";

const states = new Map<string, string>();

/** Settings that have apt take another release of Debian from the system's own mirror. */
function sourcesOf(release: string, state: string): string {
  const mirror = execFileSync("apt-get", ["indextargets", "--no-release-info", "--format", "$(REPO_URI)"], {
    encoding: "utf8",
  })
    .split("\n")
    .find((uri) => /\/debian\/?$/.test(uri));
  if (!mirror) throw new Error("apt's sources name no mirror of Debian");
  writeFileSync(join(state, "sources.list"), `deb ${mirror} ${release} main\n`);
  return `Dir::Etc { sourcelist "${state}/sources.list"; sourceparts "-"; };`;
}

/** A folder in which apt has fresh lists from the system's sources, and believes that nothing is installed. */
function stateFor(architecture: Architecture, release = ""): string {
  const key = `${architecture.name} ${release}`;
  const known = states.get(key);
  if (known) return known;
  if (!findCommand("apt-get")) throw new Error("a guest is made from Debian 12's packages, and there is no apt-get");
  const state = mkdtempSync(join(tmpdir(), "ptx-apt-"));
  process.once("exit", () => rmSync(state, { recursive: true, force: true }));
  mkdirSync(join(state, "lists/partial"), { recursive: true });
  writeFileSync(join(state, "status"), "");
  writeFileSync(
    join(state, "apt.conf"),
    `#clear APT::Architectures;
    #clear APT::Update;
    #clear Acquire::IndexTargets::deb::DEP-11;
    APT { Architecture "${architecture.debian}"; Architectures { "${architecture.debian}"; }; };
    APT { Install-Recommends "false"; Sandbox::User "root"; };
    Acquire { Languages "none"; Retries "3"; };
    Dir { State "${state}"; State::status "${state}/status"; Cache "${state}"; Cache::pkgcache "pkgcache.bin"; };
    ${release && sourcesOf(release, state)}`,
  );
  run("apt-get", ["-c", join(state, "apt.conf"), "-qq", "update"]);
  states.set(key, state);
  return state;
}

export function packagesMatching(architecture: Architecture, pattern: string): string[] {
  const words = ["-c", join(stateFor(architecture), "apt.conf"), "search", "--names-only", pattern];
  return execFileSync("apt-cache", words, { encoding: "utf8" }).match(/^\S+/gm) ?? [];
}

/** The packages' own scripts are not run. */
export function unpack(
  architecture: Architecture,
  packages: readonly string[],
  folder: string,
  { withDependencies = false, release = "" } = {},
): void {
  const state = stateFor(architecture, release);
  const archives = mkdtempSync(join(state, "archives-"));
  const settings = ["-c", join(state, "apt.conf"), "-o", `Dir::Cache::archives=${archives}`, "-qq"];
  const verb = withDependencies ? ["install", "--download-only", "--yes"] : ["download"];
  run("apt-get", [...settings, ...verb, ...packages], { cwd: archives });
  const extract =
    'dpkg-deb --fsys-tarfile "$0" | tar -x --keep-directory-symlink --exclude=./usr/share/{doc,man,locale}';
  for (const name of readdirSync(archives).filter((name) => name.endsWith(".deb"))) {
    run("bash", ["-o", "pipefail", "-c", extract, join(archives, name)], { cwd: folder });
  }
}

/** For the few programs that must run on the host itself. */
export function installIfMissing(command: string, name: string): void {
  if (findCommand(command)) return;
  if (process.getuid?.() !== 0) throw new Error(`${command} is missing; install it with: sudo apt-get install ${name}`);
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  run("apt-get", ["-qq", "update"]);
  run("apt-get", ["-qq", "install", "--no-install-recommends", "--no-remove", name], { env });
}
