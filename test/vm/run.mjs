// Runs guest/ on Debian's 6.1 kernel in qemu, with no network, against the built product.
//   node test/vm/run.mjs [PATTERN]     only the tests whose names match

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { judgeSkips } from "../harness/skips.mjs";
import { fetchKernel } from "./kernel.mjs";

/** A guest that prints nothing for this long has hung. */
const SILENCE_LIMIT = 5 * 60_000;
const root = fileURLToPath(new URL("../..", import.meta.url));
const cache = join(root, "target/vm");

const here = (name) => join(root, "test/vm", name);
const ofDebugger = (name) => join(root, "packages/sdk/test/debug/programs", name);
const PROGRAMS = {
  files32: [here("programs/files.c"), "-m32"],
  files64: [here("programs/files.c")],
  compat: [join(root, "test/differential/programs/compat.c"), "-m32"],
  int80: [here("programs/int80.c"), "-no-pie"],
  watched: [ofDebugger("watched.c")],
  watched32: [ofDebugger("watched.c"), "-m32"],
  family: [ofDebugger("family.c")],
  family32: [ofDebugger("family.c"), "-m32"],
  stack32: [ofDebugger("stack.c"), "-m32", "-O2"],
  waiting32: [ofDebugger("waiting.c"), "-m32"],
};

function emptyFolder(name) {
  const folder = join(cache, name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

function compile(output, source, ...flags) {
  execFileSync("cc", ["-O1", "-g", "-w", "-pthread", `-I${root}/test/programs`, source, "-o", output, ...flags]);
}

function makeInitialDisk(modules) {
  const folder = emptyFolder("disk");
  const quote = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  const filter = process.argv.slice(2, 3).map((pattern) => `--test-name-pattern=${pattern}`);
  const node = [process.execPath, "--test-reporter=spec", ...filter, here("guest/index.mjs")];
  const path = `PATH=${join(process.execPath, "..")}:/usr/bin:/bin`;
  writeFileSync(join(folder, "command"), ["env", path, "TMPDIR=/run", "NO_COLOR=1", ...node].map(quote).join(" "));
  compile(join(folder, "init"), here("init.c"), "-static");
  for (const [index, module] of modules.entries()) {
    copyFileSync(module, join(folder, `${String(index).padStart(2, "0")}-${basename(module)}`));
  }
  const input = readdirSync(folder).join("\n");
  const archive = execFileSync("cpio", ["-o", "-H", "newc", "--quiet"], { cwd: folder, input, maxBuffer: 1 << 28 });
  writeFileSync(join(cache, "disk.cpio"), archive);
  return join(cache, "disk.cpio");
}

/** The processor is emulated, because under a hypervisor KVM would have the host's own gaps. */
async function boot(kernel, disk) {
  const qemu = spawn(
    "qemu-system-x86_64",
    [
      ["-accel", "tcg", "-cpu", "max", "-m", "1024", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot"],
      ["-serial", "stdio", "-kernel", kernel, "-initrd", disk],
      ["-append", "console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off no_timer_check"],
      ["-virtfs", "local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap"],
    ].flat(),
    { stdio: ["ignore", "pipe", "inherit"] },
  );
  let hasPassed = false;
  const skips = [];
  const watchdog = setTimeout(() => qemu.kill(), SILENCE_LIMIT).unref();
  createInterface(qemu.stdout).on("line", (line) => {
    console.log(line);
    watchdog.refresh();
    hasPassed ||= line.endsWith("guest status: 0");
    // The reporter ends the line of a test that is skipped, or still to do, with the reason.
    const [, name, why] = /^\s*\S (.*) \([\d.]+ms\) # (.*)/.exec(line) ?? [];
    if (name) skips.push({ name, why });
  });
  await once(qemu, "close");
  return { hasPassed, skips };
}

try {
  const { image, modules } = fetchKernel(cache);
  const programs = emptyFolder("programs");
  for (const [name, recipe] of Object.entries(PROGRAMS)) compile(join(programs, name), ...recipe);
  const { hasPassed, skips } = await boot(image, makeInitialDisk(modules));
  process.exitCode = hasPassed ? 0 : 1;
  judgeSkips(skips);
} catch (error) {
  console.error(
    `${error.message}\nThis needs Debian 12's apt sources, qemu-system-x86, gcc-multilib, cpio and strace.`,
  );
  process.exitCode = 1;
}
