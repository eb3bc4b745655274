import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sourcesIn } from "../structure/sources.js";
import { root, scratchFolder } from "./programs.js";
import { ALLOWED_SKIPS } from "./skips.mjs";

/** Runs one file of tests under the project's own configuration. */
function runVitest(source, CI) {
  const cwd = scratchFolder();
  mkdirSync(join(cwd, "test"));
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  const preface = 'import { describe, test } from "vitest"; test("runs", () => {});';
  writeFileSync(join(cwd, "test/sample.test.ts"), `${preface} ${source}`);
  const args = ["run", "--root", cwd, "--config", join(root, "vitest.config.mts")];
  const env = { PATH: process.env.PATH, CI };
  return spawnSync(join(root, "node_modules/.bin/vitest"), args, { env, encoding: "utf8" });
}

const EVERY_WAY = `
  test.skip("one", () => {});
  test.runIf(false)("two", () => {});
  test.todo("three");
  test("four", ({ skip }) => skip("for a reason"));
  describe.skip("five", () => test("inside", () => {}));
  describe.todo("six");`;

test("under CI, each way to skip a test fails the run", () => {
  const { status, stderr } = runVitest(EVERY_WAY, "true");
  expect(stderr.match(/(?<=^ {2})\w.*(?=:)/gm)).toEqual(["one", "two", "three", "four", "five > inside", "six"]);
  expect(status).toBe(1);
});

test("a skip passes outside CI, and under CI if it is listed", () => {
  expect(runVitest(EVERY_WAY, "").status).toBe(0);
  expect(runVitest(`test.skip(${JSON.stringify(Object.keys(ALLOWED_SKIPS)[0])}, () => {});`, "true").status).toBe(0);
});

test("no Rust test is ignored", () => {
  const ignoring = sourcesIn("crates", ".rs").filter(({ text }) => /#\[ignore\b|```\S*ignore/.test(text));
  expect(ignoring.map(({ path }) => path)).toEqual([]);
});
