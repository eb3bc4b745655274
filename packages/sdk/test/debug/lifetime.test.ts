import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { debug } from "@ptx/sdk";
import { expect, onTestFinished, test } from "vitest";
import { eventually, isGone, isTraced, stateOf, statusField, threadsOf } from "../../../../test/harness/conditions.ts";
import { root } from "../../../../test/harness/programs.ts";
import { failsWith, open, program, runToEnd, startBusy, startWaiting, stoppedAt } from "./harness.ts";

const script = (body) =>
  `const { debug } = require(${JSON.stringify(`${root}/packages/sdk/dist`)}); (async () => { ${body} })()`;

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

test("an abort kills what was launched, and rejects with its reason", async () => {
  const controller = new AbortController();
  const app = await open("sleep", ["100"], { signal: controller.signal });
  const next = app.continue();
  controller.abort(new Error("enough"));
  await expect(next).rejects.toThrow("enough");
  expect(stateOf(app.pid)).toBeUndefined();
  await expect(debug("true", [], { signal: controller.signal })).rejects.toThrow("enough");
});

test("what cannot be debugged is refused", async () => {
  const target = await startWaiting();
  await open(target.pid);
  const child = spawn("sleep", ["100"]);
  onTestFinished(() => child.kill());
  const outcomes = await Promise.allSettled([
    debug("no-such-command"),
    debug("/etc/passwd", [], { classic: true }),
    debug(2 ** 31 - 1),
    debug(target.pid),
    debug(target.pid, { classic: true }),
    debug(child.pid),
    debug(-1),
    debug("true", [], { stopOn: ["forks"] }),
    debug("true", [], { signals: ["SIGNOPE"] }),
  ]);
  expect(outcomes.map((outcome) => outcome.reason?.code)).toEqual([
    ...["COMMAND_NOT_FOUND", "COMMAND_NOT_EXECUTABLE", "NO_SUCH_PROCESS", "ALREADY_TRACED", "ALREADY_TRACED"],
    ...["ATTACH_OWN_CHILD", "INVALID_OPTION", "INVALID_OPTION", "UNKNOWN_SIGNAL"],
  ]);
});

test("debuggers run side by side, and leave no thread or descriptor", async () => {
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

test("a worker that is terminated kills what it launched, and cleans what it attached to", async () => {
  const target = await startBusy(2);
  const worker = new Worker(
    script(`
      const [launched, attached] = [await debug("sleep", ["100"]), await debug(${target.pid})];
      await attached.breakAt("compute");
      require("node:worker_threads").parentPort.postMessage(launched.pid);
      for (;;) await attached.continue();`),
    { eval: true },
  );
  const [launched] = await once(worker, "message");
  await worker.terminate();
  expect([stateOf(launched), isTraced(target.pid)]).toEqual([undefined, false]);
  target.stdin.end();
  expect(await target.status).toBe(0);
});

test.each(["process.exit(3)", "throw new Error()"])("a host that ends by %s leaves no breakpoint", async (ending) => {
  const target = await startBusy(2);
  const body = `const app = await debug(${target.pid}); await app.breakAt("compute"); await app.continue(); ${ending}`;
  await expect(promisify(execFile)(process.execPath, ["-e", script(body)])).rejects.toMatchObject({ signal: null });
  target.stdin.end();
  expect(await target.status).toBe(0);
});

test.each([true, false])("with killOnExit: %s, the kernel decides when the host is killed", async (killOnExit) => {
  const target = await startWaiting();
  const body = `await debug(${target.pid}, { killOnExit: ${killOnExit} }); process.kill(process.pid, "SIGKILL")`;
  await once(spawn(process.execPath, ["-e", script(body)]), "exit");
  if (!killOnExit) target.stdin.write("x");
  expect(await target.status).toBe(killOnExit ? 137 : 0);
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
