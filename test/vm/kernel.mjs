// Debian's 6.1 kernel, unpacked into a cache. Nothing is installed.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";

/** What mounts the host's files in the guest, in the order of loading. */
const MODULES = [
  "drivers/virtio/virtio_ring",
  "drivers/virtio/virtio",
  "drivers/virtio/virtio_pci_legacy_dev",
  "drivers/virtio/virtio_pci_modern_dev",
  "drivers/virtio/virtio_pci",
  "fs/netfs/netfs",
  "fs/fscache/fscache",
  "net/9p/9pnet",
  "net/9p/9pnet_virtio",
  "fs/9p/9p",
];

function newestPackage() {
  const listed = execFileSync("apt-cache", ["search", "--names-only", "^linux-image-6\\.1\\.0-[0-9]+-amd64$"]);
  const names = String(listed).match(/^\S+/gm);
  if (!names) throw new Error("apt knows no 6.1 kernel. Use Debian 12's sources, and run apt-get update.");
  return names.sort((a, b) => a.localeCompare(b, "en", { numeric: true })).at(-1);
}

function download(folder) {
  const unfinished = `${folder}.unfinished`;
  rmSync(unfinished, { recursive: true, force: true });
  mkdirSync(unfinished, { recursive: true });
  const options = { cwd: unfinished, stdio: "inherit" };
  execFileSync("apt-get", ["download", newestPackage()], options);
  const members = ["./boot/vmlinuz-*", ...MODULES.map((module) => `*/kernel/${module}.ko`)];
  const unpack = 'dpkg-deb --fsys-tarfile *.deb | tar -x --wildcards "$@" && rm *.deb';
  execFileSync("sh", ["-c", unpack, "sh", ...members], options);
  renameSync(unfinished, folder);
}

export function fetchKernel(cache) {
  const folder = join(cache, "kernel");
  if (!existsSync(folder)) download(folder);
  const [version] = readdirSync(join(folder, "lib/modules"));
  return {
    image: join(folder, `boot/vmlinuz-${version}`),
    modules: MODULES.map((module) => join(folder, "lib/modules", version, "kernel", `${module}.ko`)),
  };
}
