import { readdirSync } from "node:fs";
import { text } from "node:stream/consumers";
import { debug } from "@ptx/sdk";
import { expect, test } from "vitest";
import { eventually, isGone, stateOf, statusField, threadsOf } from "../../../../test/harness/conditions.ts";
import { failsWith, open, program, runToEnd, startWaiting, stoppedAt } from "./harness.ts";

test("a resumed thread is an error, while the program runs and at later stops", async () => {
  const app = await open(program("waiting"), [], { stdio: "pipe" });
  const { thread } = app;
  app.continue();
  const uses = () => [thread.getRegisters(), thread.readMemory(0n, 1), thread.step(), thread.syscall("getpid")];
  const codes = async (promises) => (await Promise.allSettled(promises)).map((outcome) => outcome.reason?.code);
  expect(await codes(uses())).toEqual(Array(4).fill("THREAD_RESUMED"));
  expect(await codes([app.continue(), app.threads()])).toEqual(Array(2).fill("PROGRAM_RUNNING"));
  await app.interrupt();
  expect(await codes(uses())).toEqual(Array(4).fill("THREAD_RESUMED"));
});

test("a program that is killed at a stop gives errors, and then its exit", async () => {
  const app = await stoppedAt("compute", program("calls"), ["3", "100000000"]);
  const { thread } = app;
  process.kill(app.pid, "SIGKILL");
  await eventually(() => stateOf(app.pid) === undefined);
  const error = await thread.readWord(0n).catch((reason) => reason);
  expect(error).toMatchObject(failsWith("THREAD_GONE"));
  expect(await app.continue()).toMatchObject({ type: "exit", signal: "SIGKILL" });
});

test("kill ends every process, and a pending continue", async () => {
  const app = await open("sh", ["-c", "sleep 100 & wait"], { stopOn: ["exec", "exiting"] });
  const child = (await app.continue()).pid;
  const next = app.continue();
  expect(await app.kill()).toMatchObject({ type: "exit", signal: "SIGKILL" });
  expect([(await next).type, stateOf(app.pid), isGone(child)]).toEqual(["exit", undefined, true]);
});

test("a program that is detached from runs to its end, and is reaped", async () => {
  const app = await open("sh", ["-c", "read line; echo $line"], { stdio: "pipe" });
  await app.breakAt("write");
  const next = app.continue().catch((error) => error);
  await app.detach();
  await app[Symbol.asyncDispose]();
  expect(await next).toMatchObject(failsWith("DEBUG_ENDED"));
  app.stdin.write("alive\n");
  expect(await text(app.stdout)).toBe("alive\n");
  await eventually(() => stateOf(app.pid) === undefined);
});

test("a detach at a breakpoint in a vfork child frees the parent too", async () => {
  const app = await open("sh", ["-c", `${program("family")}; echo $?`], {
    stdio: "pipe",
    stopOn: ["vfork"],
    signals: [],
  });
  await app.continue();
  await app.continue();
  await app.breakAt("compute");
  expect((await app.continue()).type).toBe("breakpoint");
  await app.detach();
  expect(await text(app.stdout)).toBe("7\n");
});

test("classic mode and the settings refuse what is wrong", async () => {
  const target = await startWaiting();
  await open(target.pid);
  const outcomes = await Promise.allSettled([
    debug("/etc/passwd", [], { classic: true }),
    debug(target.pid, { classic: true }),
    debug("true", [], { stopOn: ["forks"] }),
    debug("true", [], { signals: ["SIGNOPE"] }),
  ]);
  expect(outcomes.map((outcome) => outcome.reason?.code)).toEqual([
    "COMMAND_NOT_EXECUTABLE",
    "ALREADY_TRACED",
    "INVALID_OPTION",
    "UNKNOWN_SIGNAL",
  ]);
});

test("debuggers that look up symbols side by side leave no thread or descriptor", async () => {
  const once = async () => {
    await using app = await debug(program("calls"), ["2", "3"]);
    await app.breakAt("compute");
    await (await app.continue()).thread.backtrace();
    return await runToEnd(app, () => 1);
  };
  const footprint = () => [readdirSync("/proc/self/fd").length, threadsOf(process.pid).length];
  await once();
  const before = footprint();
  expect(await Promise.all([once(), once(), once()])).toEqual(Array(3).fill({ seen: [1, 1, 1, 1, 1], exitCode: 0 }));
  await eventually(() => footprint().every((count, index) => count <= before[index]));
});

test("a program killed in the midst of forks and breakpoints leaves nothing stopped", async () => {
  for (let round = 0; round < 10; round++) {
    const app = await open("sh", ["-c", "while :; do (:) & (:); done"], { signals: [] });
    await app.breakAt("_exit");
    for (let hit = 0; hit <= round; hit++) await app.continue();
    const end = runToEnd(app);
    setImmediate(() => process.kill(app.pid, "SIGKILL"));
    const { seen, exitCode } = await end;
    expect([seen.filter((type) => type !== "breakpoint"), exitCode]).toEqual([[], "SIGKILL"]);
    expect(statusField(app.pid, "State")).toBeUndefined();
  }
});
