import { spawn } from "node:child_process";
import { once } from "node:events";
import { attach, trace } from "@ptx/sdk";
import { expect, onTestFinished, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually, isGone, isTraced, stateOf, threadsOf } from "../../../../test/harness/conditions.js";
import { callsTo, collect, lifecycleFaults, ofType, program } from "./tracing.js";

async function waiting(how, name = "waiting") {
  const target = await startInBackground(program(name), [how]);
  await once(target.stdout, "data");
  return target;
}

async function finish(target) {
  target.stdin.end();
  return target.status;
}

test("finds every thread, while threads come and go", async () => {
  const target = await waiting("busy");
  const run = attach(target.pid);
  const events = collect(run);
  await run.started;
  expect(threadsOf(target.pid).filter((tid) => !isTraced(tid) && !isGone(tid))).toEqual([]);
  expect(await finish(target)).toBe(0);
  expect(await run.wait()).toEqual({ exitCode: 0, signal: null });
  expect(lifecycleFaults(await events)).toEqual([]);
  expect(ofType(await events, "spawn")[0].process.argv[1]).toBe("busy");
});

test("coming and going loses no signal and fails no call", async () => {
  const target = await waiting("busy");
  for (let round = 0; round < 30; round++) {
    const run = attach(target.pid, { syscallLimit: 1 + round * 3 });
    expect(ofType(await collect(run), "syscall")).toHaveLength(1 + round * 3);
    expect(await run.wait()).toEqual({ exitCode: null, signal: null });
    expect(threadsOf(target.pid).filter(isTraced)).toEqual([]);
  }
  expect(await finish(target)).toBe(0);
});

test("a blocked call goes on through attach and detach", async () => {
  const target = await waiting("idle");
  await eventually(() => stateOf(target.pid) === "S");
  const run = attach(target.pid);
  const events = [];
  for await (const event of run) {
    events.push(event);
    if (event.type === "blocked") await run.detach();
  }
  expect(callsTo(events, "epoll_wait").map((call) => call.status)).toEqual(["detached"]);
  expect(await finish(target)).toBe(0);
});

test("a stopped process stays stopped", async () => {
  const target = await startInBackground("cat");
  process.kill(target.pid, "SIGSTOP");
  await eventually(() => stateOf(target.pid) === "T");
  const run = attach(target.pid);
  for await (const event of run) if (event.type === "stop") await run.detach();
  await eventually(() => stateOf(target.pid) === "T");
  process.kill(target.pid, "SIGCONT");
  expect(await finish(target)).toBe(0);
});

test("detaches from the parent of a vfork, which cannot be interrupted", async () => {
  const target = await waiting("vfork");
  const run = attach(target.pid);
  await run.started;
  await run.detach();
  await eventually(() => !isTraced(target.pid));
  expect(await finish(target)).toBe(0);
});

test("attaches to a process whose leader has exited", async () => {
  const target = await waiting("", "departed-leader");
  await eventually(() => stateOf(target.pid) === "Z");
  const run = attach(target.pid);
  const events = collect(run);
  await run.started;
  expect(await finish(target)).toBe(8);
  expect(await run.wait()).toEqual({ exitCode: 8, signal: null });
  expect(callsTo(await events, "access")).toHaveLength(80);
});

test("detaches from a launched command whose leader has exited, and still reaps it", async () => {
  const run = trace(program("departed-leader"), [], { stdio: "pipe" });
  await once(run.stdout, "data");
  await run.detach();
  expect(callsTo(await collect(run), "write")).toHaveLength(1);
  run.stdin.end();
  expect(await run.wait()).toEqual({ exitCode: 8, signal: null });
});

test("detaches while the queue is full", async () => {
  const target = await startInBackground("dd", ["if=/dev/zero", "of=/dev/null", "bs=64k"]);
  const run = attach(target.pid, { stringLimit: 65536 });
  await run.started;
  await run.detach();
  expect(isTraced(target.pid)).toBe(false);
  await eventually(() => stateOf(target.pid) === "R");
});

test("a trace that seccomp narrows refuses to detach, and one without it does", async () => {
  await using filtered = trace("cat", [], { syscalls: ["openat"], stdio: "pipe" });
  await expect(filtered.detach()).rejects.toMatchObject({ code: "CANNOT_DETACH" });
  await using plain = trace("cat", [], { syscalls: ["openat"], stdio: "pipe", seccomp: false });
  await plain.detach();
  expect([isTraced(filtered.pid), isTraced(plain.pid)]).toEqual([true, false]);
});

test("several processes at once; if one is refused, none stays attached", async () => {
  const [first, second] = [await waiting("idle"), await waiting("idle")];
  const holder = attach(second.pid);
  await holder.started;
  await expect(attach([first.pid, second.pid]).wait()).rejects.toMatchObject({
    code: "ALREADY_TRACED",
    message: expect.stringContaining(`(pid ${process.pid})`),
  });
  expect(isTraced(first.pid)).toBe(false);
  await holder.detach();

  const both = attach([first.pid, second.pid, first.pid]);
  await both.started;
  expect([await finish(first), await finish(second)]).toEqual([0, 0]);
  expect(ofType(await collect(both), "exit").map((exit) => exit.pid)).toEqual([first.pid, second.pid]);
});

test("says why it cannot attach", async () => {
  const child = spawn("cat");
  onTestFinished(() => child.kill());
  await expect(attach(child.pid).wait()).rejects.toMatchObject({ code: "ATTACH_OWN_CHILD" });
  await expect(attach(process.pid).wait()).rejects.toMatchObject({ code: "ATTACH_DENIED" });
  // Above any pid_max.
  await expect(attach(2 ** 22 + 1).started).rejects.toMatchObject({ code: "NO_SUCH_PROCESS" });
  expect(() => attach(child.pid, { fast: true })).toThrow(/seccomp/);
  expect(() => attach(-1)).toThrow(/pid/);
});
