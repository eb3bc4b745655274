// A run has ended only when its standard error is closed, so these tests wait for the tracer as well.
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { eventually } from "../../../test/harness/conditions.js";
import { runPtx, startPtx } from "./run.js";

const statusOf = (pid, field) =>
  Number(new RegExp(`^${field}:\\s*(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/status`, "latin1"))[1]);

/** The command runs until its input ends. */
async function startWaiting(flags) {
  const run = startPtx(["trace", ...flags, "-o", "log", "sh", "-c", "echo ready; read line; exit 7"]);
  onTestFinished(() => run.child.stdin.destroy());
  await eventually(() => run.seen.stdout === "ready\n");
  return { ...run, tracer: statusOf(statusOf(run.pid, "TracerPid"), "Tgid") };
}

test.for([[[]], [["--fast"]], [["-e", "execve,wait4,exit_group"]]])(
  "the command has ptx's pid and parent, no child of ptx's, and a trace from its exec on: %s",
  async ([flags]) => {
    const script = 'read children </proc/$$/task/$$/children; echo "$$ $PPID [$children]"; /bin/true; exit 3';
    const run = startPtx(["trace", "-D", "-q", ...flags, "-o", "log", "sh", "-c", script]);
    const { status, stdout, read } = await run.ended;
    expect([status, stdout]).toEqual([3, `${run.pid} ${process.pid} []\n`]);
    const lines = read("log").trimEnd().split("\n");
    expect(lines[0]).toMatch(new RegExp(`^${run.pid} +execve\\(".*/sh", \\["sh", .* = 0$`));
    expect(lines.filter((line) => line.includes('execve("/bin/true"'))).toHaveLength(1);
    expect(lines.at(-1)).toMatch(new RegExp(`^${run.pid} +\\+\\+\\+ exited with 3 \\+\\+\\+$`));
  },
);

test.for([
  ["-D", true, true],
  ["-DD", false, true],
  ["--daemonize=pgrp", false, true],
  ["-DDD", false, false],
  ["--daemonize=session", false, false],
])("%s: the tracer shares the command's group (%s) and session (%s)", async ([flag, group, session]) => {
  const { pid, tracer, child, ended } = await startWaiting([flag]);
  expect([pid, process.pid]).not.toContain(statusOf(tracer, "PPid"));
  expect([statusOf(tracer, "NSpgid") === pid, statusOf(tracer, "NSsid") === pid]).toEqual([group, session]);
  child.stdin.end();
  expect(await ended).toMatchObject({ status: 7, stderr: "" });
});

test.for([
  ["-D", "SIGTERM"],
  ["-DD", "SIGKILL"],
])("%s: the tracer outlives a %s to the group, and reports it", async ([flag, sent]) => {
  const { pid, ended } = await startWaiting([flag]);
  process.kill(-pid, sent);
  const { signal, read } = await ended;
  expect(signal).toBe(sent);
  expect(read("log")).toContain(`+++ killed by ${sent} +++`);
});

test("the command outlives its tracer, even in a narrowed trace", async () => {
  const { pid, tracer, child, ended } = await startWaiting(["-D", "-e", "read,exit_group"]);
  process.kill(tracer, "SIGKILL");
  await eventually(() => statusOf(pid, "TracerPid") === 0);
  child.stdin.end();
  expect((await ended).status).toBe(7);
});

test("a recording names the command, and flags reach it", async () => {
  const flags = ["-D", "-q", "-o", "run.ptx", "-E", "A=b", "--argv0=other"];
  const { stdout, cwd } = await runPtx(["record", ...flags, "sh", "-c", "echo $0 $A"]);
  expect(stdout).toBe("other b\n");
  const { recording } = JSON.parse((await runPtx(["report", "--json", "run.ptx"], { cwd })).stdout);
  expect(recording).toMatchObject({ command: ["other", "-c", "echo $0 $A"], exitCode: 0 });
});

test.for([
  [["-D", "no-such-program"], 127, /no-such-program: /],
  [["-D", "-o", "absent/log", "echo", "ran"], 1, /absent\/log/],
  [["-D", "-p", `${process.pid}`], 1, /-D needs a command/],
  [["-DDDD", "echo", "ran"], 1, /at most three/],
])("%s fails with one line, and runs nothing", async ([words, wanted, message]) => {
  const { status, stdout, stderr } = await runPtx(["trace", ...words]);
  expect([status, stdout]).toEqual([wanted, ""]);
  expect(stderr).toMatch(/^ptx: .*\n$/);
  expect(stderr).toMatch(message);
});
