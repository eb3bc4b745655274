// Runs guest/ in an x86-64 guest, against the built product.
//   npm run test:vm -- [PATTERN]     only the tests whose names match
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import { root, run } from "../../scripts/commands.js";
import { judgeSkips } from "../harness/skips.mjs";
import { architectureNamed, host } from "./machine/architectures.js";
import { runInGuest } from "./machine/guest.js";

/** A guest that prints nothing for this long has hung. */
const SILENCE_LIMIT = 5 * 60_000;

const here = (name: string): string => join(root, "test/vm", name);
const ofDebugger = (name: string): string => join(root, "packages/sdk/test/debug/programs", name);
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

function compilePrograms(): void {
  const folder = join(root, "target/vm/programs");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const [name, recipe] of Object.entries(PROGRAMS)) {
    run("cc", ["-O1", "-g", "-w", "-pthread", `-I${root}/test/programs`, ...recipe, "-o", join(folder, name)]);
  }
}

async function runTests(): Promise<void> {
  const architecture = architectureNamed("x86_64");
  if (architecture !== host) throw new Error("these tests are compiled for 32-bit x86, which needs an x86-64 host");
  compilePrograms();

  const [output, silence] = [new PassThrough(), new AbortController()];
  const watchdog = setTimeout(() => silence.abort(new Error("the guest has hung")), SILENCE_LIMIT).unref();
  const skips: { name: string; why?: string }[] = [];
  createInterface(output).on("line", (line) => {
    console.log(line);
    watchdog.refresh();
    // The reporter ends the line of a test that is skipped, or still to do, with the reason.
    const [, name, why] = /^\s*\S (.*) \([\d.]+ms\) # (.*)/.exec(line) ?? [];
    if (name) skips.push({ name, why });
  });

  const filter = process.argv.slice(2, 3).map((pattern) => `--test-name-pattern=${pattern}`);
  const command = ["node", "--test-reporter=spec", ...filter, here("guest/index.mjs")];
  process.exitCode = await runInGuest({ architecture, cores: 1, output, signal: silence.signal }, command);
  judgeSkips(skips);
}

await runTests().catch((error: Error) => {
  console.error(`${error.message}\nSee docs/testing-in-a-vm.md for what these tests need.`);
  process.exitCode = 1;
});
