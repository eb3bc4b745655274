// Biome, tsc and clippy cover the TypeScript, the JavaScript and the Rust. This covers the other code.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { x86Test } from "../harness/processor.js";
import { root } from "../harness/programs.js";
import { sourcesIn } from "./sources.js";

const pathsIn = (folders, ending) => folders.flatMap((folder) => sourcesIn(folder, ending)).map(({ path }) => path);

function complaintsOf(command, args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd: root, encoding: "utf8" });
  return { status, text: stdout + stderr };
}

test("shellcheck accepts the shell scripts", ({ skip }) => {
  skip(spawnSync("shellcheck", ["--version"]).status !== 0, "shellcheck is not installed");
  const scripts = [".ci/run", ...pathsIn(["scripts", "packages", "test", "bench"], ".sh")];
  expect(complaintsOf("shellcheck", scripts)).toEqual({ status: 0, text: "" });
});

const UNCHECKED = {
  "test/differential/programs/compat.c": "It compiles only as 32-bit code.",
  "packages/sdk/test/debug/programs/arm64.c": "It compiles only for arm64.",
  "bench/software/under-policy.c": "It includes a header that the benchmark generates.",
};

// Many of them are for x86 alone.
x86Test("the C programs compile without warnings", { timeout: 300_000 }, () => {
  // Test programs pass NULL on purpose.
  const flags = ["-fsyntax-only", "-Wall", "-Wno-nonnull", "-Wno-missing-braces", "-Itest/programs"];
  const programs = pathsIn(["packages", "test", "bench"], ".c").filter((path) => !(path in UNCHECKED));
  expect(programs.length).toBeGreaterThan(50);
  expect(complaintsOf("cc", [...flags, ...programs])).toEqual({ status: 0, text: "" });
});
