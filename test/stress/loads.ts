// Sheer numbers: of threads, of processes, and of traces.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { type TraceOptions, trace } from "@ptx/sdk";
import { follow, type Listener, modes, type Setting } from "./rounds.js";

async function runToEnd(
  command: string,
  args: readonly number[],
  options: TraceOptions,
  onEvent: Listener,
): Promise<void> {
  const run = trace(command, args.map(String), options);
  assert.equal((await follow(run, onEvent)).size, 0, "threads without an exit");
  assert.deepEqual(await run.wait(), { exitCode: 0, signal: null });
}

export async function liveThreads({ crowd, signal }: Setting, count: number, options: TraceOptions): Promise<void> {
  let [marks, live, most] = [0, 0, 0];
  await runToEnd(crowd, [count, 12], { ...options, signal }, (event) => {
    if (event.type === "syscall" && event.name === "lseek") marks++;
    live += Number(event.type === "spawn") - Number(event.type === "exit");
    most = Math.max(most, live);
  });
  assert.deepEqual({ marks, most }, { marks: count * 12, most: count + 1 });
}

/** Returns how many of them had an id that an earlier one had. */
export async function shortProcesses(
  { short, signal }: Setting,
  count: number,
  options: TraceOptions,
): Promise<number> {
  const [numbers, pids] = [new Map<number, number>(), new Set<number>()];
  let checked = 0;
  await runToEnd(short, [count], { ...options, signal }, (event) => {
    if (event.type === "syscall" && event.name === "lseek") numbers.set(event.pid, Number(event.args.offset));
    const number = numbers.get(event.pid);
    if (event.type !== "exit" || number === undefined) return;
    assert.equal(event.exitCode, number % 100);
    numbers.delete(event.pid);
    pids.add(event.pid);
    checked++;
  });
  assert.equal(checked, count);
  return count - pids.size;
}

export async function notDumpable({ hidden, signal }: Setting, options: TraceOptions): Promise<void> {
  let calls = 0;
  await runToEnd(hidden, [], { ...options, syscalls: options.syscalls && ["chdir"], signal }, (event) => {
    if (event.type === "syscall" && event.name === "chdir" && event.error === "ENOENT") calls++;
  });
  assert.equal(calls, 200);
}

/** Returns the growth in resident memory over the last four fifths of the traces, in bytes. */
export async function manyTraces({ crowd, signal }: Setting, count: number): Promise<number> {
  setFlagsFromString("--expose-gc");
  const collectGarbage: () => void = runInNewContext("gc");
  const all = Object.values(modes);
  const measure = (): { descriptors: number; memory: number } => {
    collectGarbage();
    return { descriptors: readdirSync("/proc/self/fd").length, memory: process.memoryUsage.rss() };
  };
  let warm = measure();
  for (let done = 0; done < count; done++) {
    if (done === Math.floor(count / 5)) warm = measure();
    await runToEnd(crowd, [1, 100], { ...all[done % all.length], stdio: "ignore", signal }, () => {});
  }
  const { descriptors, memory } = measure();
  assert.equal(descriptors, warm.descriptors);
  assert(memory - warm.memory < 16 << 20, `memory grew by ${memory - warm.memory} bytes`);
  return memory - warm.memory;
}
