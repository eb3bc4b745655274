// Sheer numbers: of threads, of processes, and of traces.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { trace } from "@ptx/sdk";
import { follow, modes } from "./rounds.mjs";

async function runToEnd(command, args, options, onEvent) {
  const run = trace(command, args.map(String), options);
  assert.equal((await follow(run, onEvent)).size, 0, "threads without an exit");
  assert.deepEqual(await run.wait(), { exitCode: 0, signal: null });
}

const isCall = (event, name) => event.type === "syscall" && event.name === name;

export async function liveThreads({ crowd, signal }, count, options) {
  let [marks, live, most] = [0, 0, 0];
  await runToEnd(crowd, [count, 12], { ...options, signal }, (event) => {
    if (isCall(event, "lseek")) marks++;
    live += (event.type === "spawn") - (event.type === "exit");
    most = Math.max(most, live);
  });
  assert.deepEqual({ marks, most }, { marks: count * 12, most: count + 1 });
}

/** Returns how many of them had an id that an earlier one had. */
export async function shortProcesses({ short, signal }, count, options) {
  const [numbers, pids] = [new Map(), new Set()];
  let checked = 0;
  await runToEnd(short, [count], { ...options, signal }, (event) => {
    if (isCall(event, "lseek")) numbers.set(event.pid, Number(event.args.offset));
    if (event.type !== "exit" || !numbers.has(event.pid)) return;
    assert.equal(event.exitCode, numbers.get(event.pid) % 100);
    numbers.delete(event.pid);
    pids.add(event.pid);
    checked++;
  });
  assert.equal(checked, count);
  return count - pids.size;
}

export async function notDumpable({ hidden, signal }, options) {
  let calls = 0;
  await runToEnd(hidden, [], { ...options, syscalls: options.syscalls && ["rmdir"], signal }, (event) => {
    if (isCall(event, "rmdir") && event.error === "ENOENT") calls++;
  });
  assert.equal(calls, 200);
}

/** Returns the growth in resident memory over the last four fifths of the traces, in bytes. */
export async function manyTraces({ crowd, signal }, count) {
  const all = Object.values(modes);
  const measure = () => {
    globalThis.gc();
    return { descriptors: readdirSync("/proc/self/fd").length, memory: process.memoryUsage.rss() };
  };
  let warm;
  for (let done = 0; done < count; done++) {
    if (done === Math.floor(count / 5)) warm = measure();
    await runToEnd(crowd, [1, 100], { ...all[done % all.length], stdio: "ignore", signal }, () => {});
  }
  const { descriptors, memory } = measure();
  assert.equal(descriptors, warm.descriptors);
  assert(memory - warm.memory < 16 << 20, `memory grew by ${memory - warm.memory} bytes`);
  return memory - warm.memory;
}
