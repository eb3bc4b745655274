// Debian's 6.1 kernel, and the modules that the guest loads.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { cached } from "../../../scripts/cache.js";
import type { Architecture } from "./architectures.js";
import { packagesMatching, unpack } from "./debian.js";

/** These reach the host, and describe sockets. Any that has no file is built in. */
const MODULES = "virtio_pci virtio_console 9pnet_virtio 9p overlay unix_diag tcp_diag udp_diag netlink_diag".split(" ");

function newestPackage(architecture: Architecture): string {
  const names = packagesMatching(architecture, `^linux-image-6\\.1\\.0-[0-9]+-${architecture.debian}$`);
  const newest = names.sort((a, b) => a.localeCompare(b, "en", { numeric: true })).at(-1);
  if (!newest) throw new Error("apt knows no 6.1 kernel, so its sources are not Debian 12's");
  return newest;
}

/** The files of `MODULES`, each after those that it depends on. */
function inLoadingOrder(files: readonly string[]): string[] {
  const withDependencies = (name: string): string[] => {
    const file = files.find((path) => basename(path) === `${name}.ko`);
    if (!file) return [];
    const needed = /\0depends=([^\0]*)/.exec(readFileSync(file, "latin1"))?.[1] ?? "";
    return [...needed.split(",").flatMap(withDependencies), file];
  };
  return [...new Set(MODULES.flatMap(withDependencies))];
}

/** The names in the folder `modules` sort in the order of loading. */
export function fetchKernel(architecture: Architecture): { image: string; modules: string } {
  const folder = cached(`kernel-${architecture.name}`, MODULES, (folder) => {
    const [whole, modules] = [join(folder, "package"), join(folder, "modules")];
    for (const each of [whole, modules]) mkdirSync(each);
    const name = newestPackage(architecture);
    unpack(architecture, [name], whole);
    copyFileSync(join(whole, "boot", name.replace("linux-image", "vmlinuz")), join(folder, "image"));
    const files = readdirSync(whole, { recursive: true, encoding: "utf8" }).map((path) => join(whole, path));
    for (const [index, file] of inLoadingOrder(files).entries()) {
      copyFileSync(file, join(modules, `${String(index).padStart(2, "0")}-${basename(file)}`));
    }
    rmSync(whole, { recursive: true });
  });
  return { image: join(folder, "image"), modules: join(folder, "modules") };
}
