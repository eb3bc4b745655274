// The guest's files. Its root is in memory, and the host's folders appear in it through 9p.
import { existsSync, lstatSync, readlinkSync, realpathSync } from "node:fs";
import { join } from "node:path";

/** An entry of the list that init.c reads. */
type Entry = readonly [type: string, source: string, target: string, options: string];

const NINE_P = "trans=virtio,msize=512000,access=any";

export class Mounts {
  readonly #entries: Entry[] = [["9p", "host", "/host", `${NINE_P},cache=loose`]];
  readonly #exports = [exported("/", "host", "readonly=on")];

  /** `system` is the host's folder that has the guest's /usr and /etc. */
  constructor(system: string) {
    this.#add("tmpfs", "root", "/", "mode=755");
    for (const name of ["usr", "etc", "bin", "sbin", "lib", "lib32", "lib64"]) {
      const path = join(system, name);
      if (!existsSync(path)) continue;
      if (lstatSync(path).isSymbolicLink()) this.#add("link", readlinkSync(path), name);
      else this.readOnly(path, name);
    }
    this.#add("proc", "proc", "/proc");
    this.#add("sysfs", "sys", "/sys");
    this.#add("devtmpfs", "dev", "/dev");
    this.#add("devpts", "pts", "/dev/pts");
    this.#add("link", "/proc/self/fd", "/dev/fd");
    for (const [fd, name] of ["stdin", "stdout", "stderr"].entries()) {
      this.#add("link", `/proc/self/fd/${fd}`, `/dev/${name}`);
    }
    for (const path of ["/tmp", "/var/tmp", "/dev/shm", "/run", "/root"]) this.#add("tmpfs", "memory", path);
  }

  readOnly(source: string, target: string): void {
    this.#add("bind", join("/host", realpathSync(source)), target);
  }

  /** The guest's changes stay in its memory. */
  copyOnWrite(folder: string): void {
    const layer = `/layers/${this.#entries.length}`;
    this.#entries.push(["bind", join("/host", folder), `${layer}-lower`, ""], ["tmpfs", "changes", layer, ""]);
    for (const name of ["upper", "work"]) this.#entries.push(["folder", "", `${layer}/${name}`, ""]);
    this.#add("overlay", "overlay", folder, `lowerdir=${layer}-lower,upperdir=${layer}/upper,workdir=${layer}/work`);
  }

  /** The guest's changes reach the host at once. */
  writable(source: string, target: string): void {
    const tag = `writable${this.#exports.length}`;
    this.#exports.push(exported(source, tag, "readonly=off"));
    this.#add("9p", tag, target, NINE_P);
  }

  get list(): string {
    return this.#entries.flatMap((entry) => entry.map((word) => `${word}\0`)).join("");
  }

  get qemuOptions(): string[] {
    return this.#exports.flatMap((each) => ["-virtfs", each]);
  }

  #add(type: string, source: string, target: string, options = ""): void {
    this.#entries.push([type, source, join("/guest", target), options]);
  }
}

function exported(path: string, tag: string, access: string): string {
  return `local,path=${path.replaceAll(",", ",,")},mount_tag=${tag},security_model=none,multidevs=remap,${access}`;
}
