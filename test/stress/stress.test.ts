import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { root } from "../harness/programs.js";

test("a short stress run", { timeout: 300_000 }, () => {
  const { stdout, stderr, status } = spawnSync("sh", ["scripts/run-typescript.sh", "test/stress/run.ts", "--short"], {
    cwd: root,
    encoding: "utf8",
  });
  expect(stdout + stderr).toMatch(/^stress: \d\d+ passed, 0 failed$/m);
  expect(status).toBe(0);
});
