// Runs qemu, and reads what the guest's first process sends.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { root, run } from "../../../scripts/commands.js";
import type { Architecture } from "./architectures.js";
import { compilerFor } from "./compiler.js";
import { installIfMissing } from "./debian.js";
import { fetchKernel } from "./kernel.js";
import type { Mounts } from "./mounts.js";

export interface Machine {
  readonly architecture: Architecture;
  readonly cores: number;
  /** The value of qemu's `-cpu`, in place of the architecture's usual one. */
  readonly processor?: string;
  /** Receives the command's stdout. */
  readonly output: Writable;
  /** Stops the guest. */
  readonly signal?: AbortSignal;
}

/** The kinds of frame in init.c. */
const [STATUS, OUTPUT] = [0, 1];
const HEADER_BYTES = 8;
const KERNEL_OPTIONS = "quiet panic=-1 mitigations=off cryptomgr.notests apparmor=0 init_on_alloc=0 hostname=localhost";

function makeInitialDisk(guest: Architecture, files: Record<string, string>, scratch: string): string {
  const [folder, disk] = [join(scratch, "disk"), join(scratch, "disk.cpio")];
  cpSync(fetchKernel(guest).modules, folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  run(compilerFor(guest), ["-O1", "-static", join(root, "test/vm/machine/init.c"), "-o", join(folder, "init")]);
  const options = { cwd: folder, input: readdirSync(folder).join("\n"), maxBuffer: 1 << 28 };
  writeFileSync(disk, execFileSync("cpio", ["-o", "-H", "newc", "--quiet"], options));
  return disk;
}

/** Passes the command's output on, and returns its status, if that ever comes. */
async function relay(port: Readable, output: Writable): Promise<number | undefined> {
  let pending = Buffer.alloc(0);
  for await (const chunk of port) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= HEADER_BYTES) {
      const [kind, end] = [pending.readUInt32LE(0), HEADER_BYTES + pending.readUInt32LE(4)];
      if (pending.length < end) break;
      if (kind === STATUS) return pending[HEADER_BYTES];
      const stream = kind === OUTPUT ? output : process.stderr;
      await new Promise<void>((resolve, reject) =>
        stream.write(pending.subarray(HEADER_BYTES, end), (error) => (error ? reject(error) : resolve())),
      );
      pending = pending.subarray(end);
    }
  }
}

/** Runs a shell script in a new guest, and returns its status. */
export async function boot(machine: Machine, mounts: Mounts, script: string, scratch: string): Promise<number> {
  const { architecture: guest, cores, processor = guest.processor, output, signal } = machine;
  const emulator = `qemu-system-${guest.machine}`;
  installIfMissing(emulator, guest.qemuPackage);
  installIfMissing("cpio", "cpio");
  const disk = makeInitialDisk(guest, { command: `${script}\0`, mounts: mounts.list }, scratch);
  const options = [
    // The processor is emulated, because under a hypervisor KVM would have the host's own gaps.
    ["-accel", "tcg", "-machine", guest.board, "-cpu", processor, "-smp", String(cores), "-m", "3072"],
    ["-nodefaults", "-nic", "none", "-display", "none", "-no-reboot", "-serial", "stdio"],
    ["-kernel", fetchKernel(guest).image, "-initrd", disk, "-append", `${guest.kernelOptions} ${KERNEL_OPTIONS}`],
    ["-device", "virtio-serial-pci", "-chardev", "socket,id=port,fd=3", "-device", "virtserialport,chardev=port"],
    mounts.qemuOptions,
  ];
  signal?.throwIfAborted();
  const qemu = spawn(emulator, options.flat(), { stdio: ["ignore", "pipe", "inherit", "pipe"] });
  const stop = (): boolean => qemu.kill("SIGKILL");
  signal?.addEventListener("abort", stop);
  const [kernelMessages, closed] = [text(qemu.stdout as Readable), once(qemu, "close")];
  const status = await relay(qemu.stdio[3] as Readable, output).finally(stop);
  await closed;
  signal?.throwIfAborted();
  if (status === undefined)
    throw new Error(`the guest stopped before its command ended\n${await kernelMessages}`.trim());
  return status;
}
