import { execFile } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { attach, trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually, isTraced, stateOf, statusField, threadsOf } from "../../../../test/harness/conditions.js";
import { callsTo, collect, exited, modes, program, traced } from "./tracing.js";

const sdk = createRequire(import.meta.url).resolve("@ptx/sdk");
const endless = ["if=/dev/zero", "of=/dev/null", "bs=16k"];
const tracerThreads = () => threadsOf(process.pid).filter((tid) => statusField(tid, "Name") === "ptx-tracer");
const isReaped = (pid) => !existsSync(`/proc/${pid}`);

test("several traces run at once, beside the host's own children", async () => {
  const children = [1, 2, 3, 4].map((code) =>
    promisify(execFile)("sh", ["-c", `exit ${code}`]).catch((error) => error.code),
  );
  const runs = await Promise.all(
    modes.map(({ options }) => traced(program("counting-threads"), ["2", "300"], options)),
  );
  expect(runs.map(({ result, events }) => [result, callsTo(events, "lseek").length])).toEqual(
    Array(3).fill([exited(0), 600]),
  );
  expect(await Promise.all(children)).toEqual([1, 2, 3, 4]);
});

test("leaves no thread, descriptor, timer, mapping or zombie", async () => {
  const residue = () => ({
    descriptors: readdirSync("/proc/self/fd").length,
    threads: tracerThreads(),
    rings: readFileSync("/proc/self/maps", "latin1").includes("ptx-rings"),
    timers: existsSync("/proc/self/timers") && readFileSync("/proc/self/timers", "latin1"),
  });
  await traced("true");
  await eventually(() => tracerThreads().length === 0);
  const before = residue();
  for (const { options } of modes) {
    expect(isReaped((await traced(program("counting-threads"), ["1", "200"], options)).pid)).toBe(true);
    await trace("no-such-command", [], { ...options, stdio: "pipe" })
      .wait()
      .catch(() => {});
    await trace("cat", [], { ...options, stdio: "pipe" })[Symbol.asyncDispose]();
  }
  await expect.poll(residue).toEqual(before);
});

describe.each(modes)("$mode", ({ options }) => {
  test("a reader that stalls stops the tracee, and then misses nothing", async () => {
    const args = [...endless, "count=1500", "status=none"];
    await using run = trace("dd", args, { ...options, stringLimit: 16384 });
    await run.started;
    const tracer = Number(statusField(run.pid, "TracerPid"));
    // The tracer sleeps in a futex only when it waits for room.
    await eventually(
      () => stateOf(run.pid) === "t" && readFileSync(`/proc/${tracer}/syscall`, "latin1").startsWith("202 "),
    );
    expect(Number(/wchar: (\d+)/.exec(readFileSync(`/proc/${run.pid}/io`, "latin1"))[1])).toBeLessThan(4 << 20);
    expect(callsTo(await collect(run), "write")).toHaveLength(1500);
  });

  test("the event loop turns while events pour in", async () => {
    await using run = trace("dd", endless, options);
    let turns = 0;
    const turning = (async () => {
      for (; turns < 20; turns++) await setImmediate();
    })();
    for await (const _ of run) if (turns === 20) break;
    await turning;
    expect(isTraced(run.pid)).toBe(true);
  });

  test("terminating a worker kills what it launched", async () => {
    const source = `
      const { parentPort, workerData } = require("node:worker_threads");
      const run = require(workerData.sdk).trace("dd", workerData.endless, workerData.options);
      (async () => { let count = 0; for await (const event of run) if (++count === 500) parentPort.postMessage(run.pid); })();`;
    const worker = new Worker(source, { eval: true, workerData: { sdk, endless, options } });
    const [pid] = await once(worker, "message");
    await worker.terminate();
    expect(isReaped(pid)).toBe(true);
  });
});

test("terminating a worker detaches from what it attached to", async () => {
  const target = await startInBackground("cat");
  const source = `
    const { parentPort, workerData } = require("node:worker_threads");
    require(workerData.sdk).attach(workerData.pid).started.then(() => parentPort.postMessage(0));`;
  const worker = new Worker(source, { eval: true, workerData: { sdk, pid: target.pid } });
  await once(worker, "message");
  await worker.terminate();
  expect(isTraced(target.pid)).toBe(false);
  target.stdin.end();
  expect(await target.status).toBe(0);
});

test("an idle tracee wakes no thread of ours", async () => {
  await using run = trace("cat", [], { stdio: "pipe" });
  for await (const event of run) if (event.type === "blocked" && event.name === "read") break;
  const tracer = Number(statusField(run.pid, "TracerPid"));
  await eventually(() => stateOf(tracer) === "S");
  const switches = statusField(tracer, "voluntary_ctxt_switches");
  await traced("dd", [...endless, "count=1000", "status=none"]);
  expect(Number(statusField(tracer, "voluntary_ctxt_switches")) - Number(switches)).toBeLessThan(3);
});

test("leaving the loop ends the events, not the command; wait() alone cannot deadlock", async () => {
  const args = [...endless, "count=500", "status=none"];
  const left = trace("dd", args, { stringLimit: 16384 });
  for await (const _ of left) break;
  expect(await left.wait()).toEqual({ exitCode: 0, signal: null });

  const unread = trace("dd", args, { stringLimit: 16384 });
  expect(await unread.wait()).toEqual({ exitCode: 0, signal: null });
  expect(() => unread.batches()).toThrow(/discarded/);
});

test("calling wait() just before the loop loses nothing", async () => {
  const run = trace(program("counting-threads"), ["1", "50"]);
  const done = run.wait();
  expect(callsTo(await collect(run), "lseek")).toHaveLength(50);
  expect((await done).exitCode).toBe(0);
});

test("an abort kills what was launched, and detaches from what was attached to", async () => {
  const [abort, target] = [new AbortController(), await startInBackground("cat")];
  const launched = trace("sh", ["-c", "cat | cat"], { signal: abort.signal, stdio: "pipe" });
  const attached = attach(target.pid, { signal: abort.signal });
  await Promise.all([launched.started, attached.started]);
  abort.abort();
  for (const run of [launched, attached]) await expect(run.wait()).rejects.toMatchObject({ name: "AbortError" });
  expect([isReaped(launched.pid), isTraced(target.pid), isReaped(target.pid)]).toEqual([true, false, false]);
  expect(() => trace("true", [], { signal: abort.signal })).toThrow(/aborted/);
});
