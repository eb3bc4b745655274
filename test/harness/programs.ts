import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const ptx = join(root, "node_modules/.bin/ptx");

const includes = join(root, "test/programs");
const cache = join(tmpdir(), `ptx-test-programs-${process.getuid()}`);

/** Compiles a C file, once for each content, and returns the program's path. It can include "program.h". */
export function compile(source, flags = []) {
  const path = source instanceof URL ? fileURLToPath(source) : source;
  const hash = createHash("sha256").update(readFileSync(path)).update(flags.join("\0"));
  for (const folder of [includes, dirname(path)]) {
    for (const name of readdirSync(folder)) if (name.endsWith(".h")) hash.update(readFileSync(join(folder, name)));
  }
  const program = join(cache, hash.digest("hex").slice(0, 16), basename(path, ".c"));
  if (!existsSync(program)) {
    mkdirSync(dirname(program), { recursive: true });
    const unfinished = `${program}.${process.pid}`;
    execFileSync("cc", ["-O1", "-g", "-w", "-pthread", `-I${includes}`, path, "-o", unfinished, ...flags]);
    renameSync(unfinished, program);
  }
  return program;
}

/** An empty folder that is removed when the test ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "ptx-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
