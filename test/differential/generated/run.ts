// Runs the generated calls under strace and under ptx.
import { spawnSync } from "node:child_process";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { compile, ptx } from "../../harness/programs";
import type { ScriptedCall } from "./script.js";

/** The table loads its families with `require`, so the generator is bundled as the table itself is. */
export function loadGenerator(folder: string): typeof import("./generate.js") {
  const outfile = join(folder, "generate.cjs");
  const entryPoints = [fileURLToPath(new URL("generate.ts", import.meta.url))];
  buildSync({ entryPoints, outfile, bundle: true, platform: "node", logLevel: "error", external: ["@ptx/*"] });
  return createRequire(import.meta.url)(outfile);
}

/** The program's own calls, before the script's. */
const SETUP = ["execve", "mmap", "mmap", "prctl", "seccomp"];

/** Flags that make each call return `result` without being carried out, so that its outputs are shown. */
export function injecting(result: number): string[] {
  return [`-einject=!${SETUP},execveat,exit_group:retval=${result}`, `-einject=prctl:retval=${result}:when=2+`];
}

export interface Lines {
  readonly call: ScriptedCall;
  readonly theirs: string;
  readonly ours: string;
}

export function runBoth(folder: string, calls: readonly ScriptedCall[], script: Buffer, flags: string[]): Lines[] {
  const program = compile(new URL("run-script.c", import.meta.url), ["-static", "-nostdlib", "-fno-stack-protector"]);
  const [scriptPath, log] = [join(folder, "script"), join(folder, "log")];
  writeFileSync(scriptPath, script);
  const [theirs = [], ours = []] = [["strace"], [ptx, "trace"]].map(([tracer = "", ...words]) => {
    const input = openSync(scriptPath, "r");
    const { status, stderr } = spawnSync(tracer, [...words, "-qq", "-a0", "-o", log, ...flags, program], {
      stdio: [input, "ignore", "pipe"],
      env: { PATH: process.env.PATH, TZ: "UTC" },
    });
    closeSync(input);
    if (status !== 0) throw new Error(`${tracer} ended with ${status}: ${stderr}`);
    const lines = readFileSync(log, "latin1")
      .replace(/^\d+ +/gm, "")
      .trimEnd()
      .split("\n");
    const own = lines.filter((line) => !line.endsWith("<blocked ...>")).slice(SETUP.length, -1);
    if (own.length !== calls.length) throw new Error(`${tracer} showed ${own.length} of ${calls.length} calls`);
    return own;
  });
  return calls.map((call, index) => ({ call, theirs: theirs[index] as string, ours: ours[index] as string }));
}
