import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { program, runPtx } from "./run.js";

const stream = readFileSync("/proc/net/protocols", "utf8").includes("UNIX-STREAM") ? "UNIX-STREAM" : "UNIX";

async function expectAsPredicted(command, least) {
  const { status, stdout, read } = await runPtx(["trace", "-yy", "-e", "fsync", "-o", "log", ...command]);
  expect(status).toBe(0);
  const predicted = stdout.trimEnd().split("\n");
  expect(predicted.length).toBeGreaterThanOrEqual(least);
  expect(read("log").match(/fsync\(.*>\)/g)).toEqual(predicted);
}

test("-yy shows socket endpoints, device numbers and a pidfd's process", async () => {
  await expectAsPredicted([program("descriptors"), stream], 22);
});

test("-yy shows the sockets of another network namespace", async ({ skip }) => {
  const unshare = ["--user", "--map-root-user", "--net"];
  skip(spawnSync("unshare", [...unshare, "true"]).status !== 0, "this user cannot make a network namespace");
  await expectAsPredicted(["unshare", ...unshare, program("descriptors"), stream, "in a namespace"], 7);
});
