import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { ptx as ptxOfCheckout } from "../harness/programs.js";

/** The environment of a user's shell: without what `npm run` adds, which would lead back into this repository. */
export const userEnvironment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD$|NODE_PATH$)/.test(name))),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
};

export const QUICKLY = ["--prefer-offline", "--no-audit", "--no-fund"];

/** Runs a command that must succeed, and returns all that it printed. */
export function succeed(cwd, command, args, env = {}) {
  const options = { cwd, env: { ...userEnvironment, ...env }, encoding: "utf8" };
  const { status, stdout, stderr, error } = spawnSync(command, args, options);
  expect(status, `${command} ${args.join(" ")}\n${error ?? stdout + stderr}`).toBe(0);
  return stdout + stderr;
}

/** Goes through each command that has files or libraries of its own to find. */
export function expectWorkingCommand(cwd, ptx, env = {}) {
  const run = (...args) => succeed(cwd, ptx, args, env);
  expect(run("trace", "-e", "write", "/bin/echo", "hello")).toMatch(/write\(1, "hello\\n", 6\) += 6/);
  run("record", "--fast", "-o", "echo.ptx", "/bin/echo", "hello");
  expect(run("show", "echo.ptx")).toContain('write(1, "hello\\n", 6)');
  expect(run("report", "echo.ptx")).toContain("echo hello");
  run("report", "echo.ptx", "--html", "echo.html");
  run("export", "echo.ptx", "--format", "parquet", "-o", "echo.parquet");
  const verdicts = (report) => report.match(/^(ok|NO) +(tracing|watchpoints)/gm);
  expect(verdicts(run("doctor"))).toEqual(verdicts(succeed(cwd, ptxOfCheckout, ["doctor"])));
  expect(run("manual")).toContain(".TH PTX 1");
}
