import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { compile, ptx, scratchFolder } from "../../../test/harness/programs.js";

export const program = (name) => compile(new URL(`programs/${name}.c`, import.meta.url));

/** Starts a process in a session of its own and an empty folder. The whole group is killed when the test ends. */
export function start(command, args, { cwd = scratchFolder(), env = {}, ...options } = {}) {
  const child = spawn(command, args, { cwd, detached: true, env: { ...process.env, PTX: ptx, ...env }, ...options });
  const seen = { stdout: "", stderr: "" };
  for (const name of Object.keys(seen)) child[name]?.setEncoding("latin1").on("data", (text) => (seen[name] += text));
  onTestFinished(() => {
    try {
      process.kill(-child.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  });
  const read = (name) => readFileSync(join(cwd, name), "latin1");
  const ended = once(child, "close").then(([status, signal]) => ({ status, signal, ...seen, cwd, read }));
  return { child, pid: child.pid, seen, ended, cwd, read };
}

export const startPtx = (args, options) => start(ptx, args, options);
export const runPtx = (args, options) => startPtx(args, options).ended;

/** Starts a bash script in which $PTX is the command under test. On a socket, bash would read ~/.bashrc. */
export const startBash = (script, options) => start("bash", ["--norc", "-c", script], options);
export const runBash = (script, options) => startBash(script, options).ended;
