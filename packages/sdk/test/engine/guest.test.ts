import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { syscallNumber } from "@ptx/core";
import { attach, trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually, isTraced, stateOf, statusField } from "../../../../test/harness/conditions.js";
import { program } from "../lifecycle/sessions.js";
import { callsTo, collect, modes, traced } from "./tracing.js";

const endless = ["if=/dev/zero", "of=/dev/null", "bs=16k"];

describe.each(modes)("$mode", ({ options }) => {
  test("a reader that stalls stops the tracee, and then misses nothing", async () => {
    const args = [...endless, "count=1500", "status=none"];
    await using run = trace("dd", args, { ...options, stringLimit: 16384 });
    await run.started;
    const tracer = Number(statusField(run.pid, "TracerPid"));
    // The tracer sleeps in a futex only when it waits for room.
    await eventually(
      () =>
        stateOf(run.pid) === "t" &&
        readFileSync(`/proc/${tracer}/syscall`, "latin1").startsWith(`${syscallNumber("futex")} `),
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

test("a detach does not wait for room in the queue", async () => {
  const target = await startInBackground("dd", ["if=/dev/zero", "of=/dev/null", "bs=64k"]);
  const run = attach(target.pid, { stringLimit: 65536 });
  await run.started;
  await run.detach();
  expect(isTraced(target.pid)).toBe(false);
  await eventually(() => stateOf(target.pid) === "R");
});
