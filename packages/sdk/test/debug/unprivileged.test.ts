import { execFile } from "node:child_process";
import { chmodSync, copyFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { root, scratchFolder } from "../../../../test/harness/programs.ts";
import { program } from "./harness.ts";

/** Runs `body` without privileges, in a folder that holds copies of `files`, and returns what it returns. */
async function asUser(files, body) {
  const cwd = scratchFolder();
  chmodSync(cwd, 0o777);
  for (const [name, path] of Object.entries(files)) copyFileSync(path, join(cwd, name));
  // The SDK is loaded first, as the checkout may be closed to others.
  const script = `
    const { debug } = require(${JSON.stringify(join(root, "packages/sdk/dist"))});
    debug("true").then((app) => app.kill()).then(async () => {
      if (process.getuid() === 0) process.setgid(65534), process.setuid(65534);
      console.log(JSON.stringify(await (async () => { ${body} })()));
    });`;
  return JSON.parse((await promisify(execFile)(process.execPath, ["-e", script], { cwd })).stdout);
}

test("breakpoints are still passed and removed after a program has made itself non-dumpable", async () => {
  const body = `
    const app = await debug("./private", []);
    const breakpoint = await app.breakAt("compute");
    const hit = async () => Number((await (await app.continue()).thread.getRegisters("portable")).arg0);
    const hits = [await hit(), await hit()];
    await app.thread.step();
    await breakpoint.remove();
    return [hits, (await app.continue()).exitCode];`;
  expect(await asUser({ private: program("private") }, body)).toEqual([[1, 2], 0]);
});

test("a library that has been deleted is unwound from memory", async () => {
  const files = { loader: program("loader", ["-DLOADS"]), plugin: program("plugin", ["-shared", "-fPIC", "-O2"]) };
  const body = `
    const app = await debug("./loader", ["./plugin"]);
    await app.breakAt("plugged");
    await app.continue();
    const { thread } = await app.continue();
    require("node:fs").rmSync("plugin");
    const frames = await thread.backtrace();
    const refusal = await thread.getSeccompFilters().catch((error) => error.code);
    await app.kill();
    return [frames[0].module.endsWith("/plugin"), frames[1].symbol, refusal];`;
  expect(await asUser(files, body)).toEqual([true, "main", "PERMISSION_DENIED"]);
});
