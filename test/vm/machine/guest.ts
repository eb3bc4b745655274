// Puts a guest together around a command: its system, Node, the checkout and the native files of ptx.
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { root } from "../../../scripts/commands.js";
import { nativeFiles } from "../../../scripts/native.js";
import { type Architecture, host, rustTarget } from "./architectures.js";
import { boot, type Machine } from "./boot.js";
import { compilerFor, serveCompiler } from "./compiler.js";
import { Mounts } from "./mounts.js";
import { fetchNativeModules, fetchNode, fetchSystem } from "./userland.js";

export interface Guest extends Machine {
  /** Folders that the guest sees at their own paths, as it does the checkout. */
  readonly shares?: readonly string[];
  /** The same, but the host sees what the guest writes in them. */
  readonly writableShares?: readonly string[];
  /** More of Debian's packages, for a guest whose architecture is not the host's. */
  readonly packages?: readonly string[];
  /** The command starts here if the guest can see this folder, and otherwise in the checkout. */
  readonly folder?: string;
}

/** Paths in the guest, which cc.sh knows too. */
const [TOOLS, REQUESTS] = ["/run/tools", "/run/requests"];

const quote = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

/** Covers each of the host's native files in the checkout with the guest's. */
function replaceNativeFiles(guest: Architecture, mounts: Mounts, scratch: string): void {
  for (const [index, [path, built]] of Object.entries(nativeFiles(rustTarget(guest))).entries()) {
    if (!existsSync(built)) continue;
    // A copy, so that a build may go on beside the guest.
    const copy = join(scratch, `native-${index}`);
    copyFileSync(built, copy);
    mounts.readOnly(copy, join(root, path));
  }
  const modules = fetchNativeModules(guest);
  mounts.readOnly(modules, "/node_modules");
  mounts.readOnly(
    join(modules, `@esbuild/linux-${guest.node}/bin/esbuild`),
    `${root}/node_modules/esbuild/bin/esbuild`,
  );
}

function scriptFor(command: readonly string[], folder: string): string {
  const PATH = `${root}/node_modules/.bin:${TOOLS}:/usr/local/bin:/usr/bin:/usr/sbin:/bin:/sbin`;
  const variables = Object.entries({ PATH, HOME: "/root", CI: process.env.CI });
  const exports = variables.flatMap(([name, value]) => (value === undefined ? [] : `export ${name}=${quote(value)}`));
  return [...exports, `cd ${quote(folder)} || exit`, "unset OLDPWD", `exec ${command.map(quote).join(" ")}`].join("\n");
}

/** Returns the command's status. */
export async function runInGuest(guest: Guest, command: readonly string[]): Promise<number> {
  const { architecture, shares = [], writableShares = [], packages = [], folder = root } = guest;
  const isForeign = architecture !== host;
  const visible = [...new Set([root, ...shares, ...writableShares])].sort();
  const mounts = new Mounts(isForeign ? fetchSystem(architecture, packages) : "/");
  for (const share of visible) {
    if (writableShares.includes(share)) mounts.writable(share, share);
    else mounts.copyOnWrite(share);
  }

  const scratch = mkdtempSync(join(tmpdir(), "ptx-vm-"));
  process.once("exit", () => rmSync(scratch, { recursive: true, force: true }));
  const [tools, requests] = [join(scratch, "tools"), join(scratch, "requests")];
  for (const each of [tools, requests]) mkdirSync(each);
  mounts.readOnly(tools, TOOLS);
  mounts.readOnly(isForeign ? fetchNode(architecture) : process.execPath, "/opt/node/bin/node");
  symlinkSync("/opt/node/bin/node", join(tools, "node"));
  if (isForeign) {
    replaceNativeFiles(architecture, mounts, scratch);
    copyFileSync(join(root, "test/vm/machine/cc.sh"), join(tools, "cc"));
    writeFileSync(join(tools, "shares"), `${visible.join("\n")}\n`);
    mounts.writable(requests, REQUESTS);
    serveCompiler(compilerFor(architecture), requests).unref();
  }

  const isVisible = visible.some((share) => `${folder}/`.startsWith(`${share}/`));
  return boot(guest, mounts, scriptFor(command, isVisible ? folder : root), scratch);
}
