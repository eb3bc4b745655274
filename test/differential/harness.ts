import { spawnSync } from "node:child_process";
import { test } from "vitest";
import { compile, scratchFolder } from "../harness/programs";
import { assertSameLines, linesOfBoth } from "./comparison.mjs";

export const hasStrace = spawnSync("strace", ["-V"]).status === 0;

/** A test that needs strace, and says so when it is skipped. */
export function testWithStrace(name, body) {
  test(name, { timeout: 180_000 }, (context) => {
    context.skip(!hasStrace, "strace is not installed");
    return body(context);
  });
}

/** The lines of each thread under each tracer. */
export const traceBoth = (command, flags = [], masks = []) => linesOfBoth(scratchFolder(), command, { flags, masks });

/**
 * Requires ptx to show the calls of programs/NAME.c exactly as strace does. `masks` are global patterns for what
 * differs from run to run, such as times. `flags` go to both tracers.
 */
export function expectSameLines(name, { flags = [], masks = [], args = [], compilerFlags = [] } = {}) {
  const program = compile(new URL(`programs/${name}.c`, import.meta.url), compilerFlags);
  assertSameLines(traceBoth([program, ...args], flags, masks));
}
