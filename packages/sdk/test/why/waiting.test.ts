import { readFileSync } from "node:fs";
import { explainProcess, formatExplanation } from "@ptx/sdk";
import { expect, onTestFinished, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually, isTraced, stateOf, statusField } from "../../../../test/harness/conditions.js";
import { ACCESS, isArm } from "../../../../test/harness/processor.js";
import { compile } from "../../../../test/harness/programs.js";
import { realFolder } from "../analysis/recordings.js";

/** Starts a scene of hangs.c, and asks until `isSettled`. The scene's children die with it. */
async function explain(scene, isSettled = () => true) {
  const cwd = realFolder();
  const { pid, stdout } = await startInBackground(compile(new URL("hangs.c", import.meta.url)), [scene], { cwd });
  onTestFinished(() => stdout.destroy());
  await new Promise((resolve) => stdout.once("data", resolve));
  const found = await eventually(async () => {
    const explanation = await explainProcess(pid);
    return isSettled(explanation) && explanation;
  });
  return { ...found, pid, cwd, text: formatExplanation(found), threads: found.processes[0].threads };
}

const allWait = ({ processes }) =>
  processes.every(({ threads }) => threads.every(({ state, repeats }) => state === "waiting" && !repeats));

test.for([
  ["flock", "lock", /to lock \S+\/file, which is held by hangs \(pid/],
  ["record-lock", "lock", /to lock \S+\/file, which is held by hangs \(pid \d+\)\./],
  ["pipe", "pipe", /to read from a pipe; its other end is held by hangs/],
  ["poll", "pipe", /to read from a pipe; its other end is held by hangs.*with a time limit/],
  ["select", "pipe", /to read from a pipe/],
  ["epoll", "pipe", /to read from a pipe/],
  ["tcp", "socket", /to receive from 127\.0\.0\.1:\d+; the other end is hangs/],
  ["unaccepted", "socket", /127\.0\.0\.1:\d+, which has not accepted the connection/],
  ["unix", "socket", /to receive from a Unix socket; the other end is hangs/],
  ["child", "child", /for a child to end: hangs/],
])("%s: names the process on the other side, and follows it", async ([scene, kind, sentence]) => {
  const { pid, processes, threads, deadlocks, text } = await explain(scene, allWait);
  expect(processes.map((process) => Number(statusField(process.pid, "PPid")) === pid)).toEqual([false, true]);
  expect(threads[0].waits).toMatchObject([{ kind, peers: [{ pid: processes[1].pid, tid: null }] }]);
  expect(processes[1].threads).toMatchObject([{ syscall: isArm ? "ppoll" : "pause", waits: [{ kind: "signal" }] }]);
  expect([deadlocks, text]).toEqual([[], expect.stringMatching(sentence)]);
});

test.for([
  ["mutexes", 2, /^Deadlock: thread \d+ of hangs waits for thread \d+ of hangs, which waits for thread/],
  ["semaphores", 2, /^Deadlock: /],
  ["crossed-locks", 2, /^Deadlock: hangs \(pid \d+\) waits for hangs/],
  ["full-pipe", 2, /to write to a pipe, which is full/],
  ["own-pipe", 1, /^Deadlock: hangs \(pid \d+\) waits for itself/],
])("%s is a deadlock", async ([scene, size, sentence]) => {
  const { deadlocks, text } = await explain(scene, allWait);
  expect([deadlocks.map((circle) => new Set(circle).size), text]).toEqual([[size], expect.stringMatching(sentence)]);
});

test("a mutex whose holder can go on is no deadlock", async () => {
  const { pid, threads, deadlocks } = await explain("held-mutex", allWait);
  expect(threads.map(({ waits }) => waits[0])).toMatchObject([
    { kind: "time" },
    { kind: "mutex", peers: [{ tid: pid }] },
  ]);
  expect(deadlocks).toEqual([]);
});

test("a pipe that nobody has opened is named", async () => {
  const { cwd, threads } = await explain("fifo", allWait);
  expect(threads[0].waits).toMatchObject([{ kind: "pipe", subject: `${cwd}/file`, peers: [] }]);
});

test("a busy process has its calls named, and is let go", async () => {
  const { pid, cwd, threads } = await explain("polling", ({ processes }) => processes[0].threads[0].repeats?.length);
  expect(threads[0].repeats).toContainEqual({
    name: ACCESS,
    subject: `${cwd}/file`,
    error: "ENOENT",
    count: expect.any(Number),
  });
  expect([isTraced(pid), stateOf(pid)]).toEqual([false, expect.stringMatching(/[RS]/)]);
  expect((await explain("spin")).text).toContain("is busy computing, and makes no calls");
});

test("a process that waits, or is stopped, is not even woken", async () => {
  const { pid } = await explain("epoll", allWait);
  const switches = () => readFileSync(`/proc/${pid}/status`, "utf8").match(/ctxt_switches.*/g);
  const before = switches();
  await explainProcess(pid);
  expect(switches()).toEqual(before);
  process.kill(pid, "SIGSTOP");
  await eventually(() => stateOf(pid) === "T");
  expect([(await explainProcess(pid)).processes[0].threads[0].state, stateOf(pid)]).toEqual(["stopped", "T"]);
});

test("a bad pid is refused", async () => {
  await expect(explainProcess(2 ** 31 - 1)).rejects.toMatchObject({ code: "NO_SUCH_PROCESS" });
  await expect(explainProcess(0)).rejects.toMatchObject({ code: "INVALID_OPTION" });
});
