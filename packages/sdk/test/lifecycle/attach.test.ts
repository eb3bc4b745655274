// Coming to a process that runs, and leaving it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually, isGone, isTraced, stateOf, statusField, threadsOf } from "../../../../test/harness/conditions.js";
import { EPOLL_WAIT } from "../../../../test/harness/processor.ts";
import {
  attaches,
  attachTo,
  callsTo,
  countTo,
  detached,
  exited,
  faultsIn,
  finish,
  forEachClient,
  marksOf,
  ofType,
  startTarget,
  storyOf,
} from "./sessions.js";

const isAsleep = (pid) => eventually(() => stateOf(pid) === "S");

/** A thread gives up its memory early in its exit, and its files later. */
const isExiting = (tid) => statusField(tid, "VmSize") === undefined;

async function leave(session) {
  await session.detach();
  expect(await session.ended).toEqual(detached);
}

forEachClient((client) => {
  test("a process is followed from the attach to its end", async () => {
    const target = await startTarget("blocked", "read");
    const session = await attachTo(client, target.pid);
    expect(await finish(target)).toBe(0);
    expect(await session.ended).toEqual(exited(0));
    expect(storyOf(session)).toEqual(["1 attach", "1 exit 0"]);
    expect(marksOf(session)).toEqual([countTo()]);
  });

  test("every thread is found, while threads come and go", async () => {
    const target = await startTarget("busy");
    const session = await attachTo(client, target.pid);
    expect(threadsOf(target.pid).filter((tid) => !isTraced(tid) && !isGone(tid))).toEqual([]);
    expect(await finish(target)).toBe(0);
    expect(await session.ended).toEqual(exited(0));
    expect(faultsIn(session.events)).toEqual([]);
  });

  test("coming and going loses no signal and fails no call", async () => {
    const target = await startTarget("busy");
    for (let round = 0; round < 30; round++) {
      const session = await attachTo(client, target.pid);
      await eventually(() => ofType(session, "signal").length >= round % 5);
      await leave(session);
      expect(threadsOf(target.pid).filter(isTraced)).toEqual([]);
    }
    expect(await finish(target)).toBe(0);
  });

  for (const call of "read poll timed-poll select epoll_wait timed-epoll_wait recv timed-recv waitpid".split(" ")) {
    test(`a blocked ${call} goes on through attach and detach`, async () => {
      const target = await startTarget("blocked", call);
      await isAsleep(target.pid);
      const session = await attachTo(client, target.pid);
      await eventually(() => stateOf(target.pid) === "S" || isGone(target.pid));
      await leave(session);
      expect(await finish(target)).toBe(0);
    });
  }

  test("a thread that ends during a detach is not taken for its process", async () => {
    const target = await startTarget("slow-exit");
    for (let round = 0; round < 10; round++) {
      const session = await attachTo(client, target.pid);
      target.stdin.write("x");
      const tid = Number(String((await once(target.stdout, "data"))[0]));
      await eventually(() => isExiting(tid));
      await leave(session);
    }
    expect(await finish(target)).toBe(0);
  });

  test("a stopped process stays stopped through attach and detach", async () => {
    const target = await startTarget("blocked", "read");
    process.kill(target.pid, "SIGSTOP");
    await eventually(() => stateOf(target.pid) === "T");
    const session = await attachTo(client, target.pid);
    await eventually(() => ofType(session, "stop").length > 0);
    await leave(session);
    expect(storyOf(session)).toEqual(["1 attach", "1 stop SIGSTOP"]);
    await eventually(() => stateOf(target.pid) === "T");
    process.kill(target.pid, "SIGCONT");
    expect(await finish(target)).toBe(0);
  });

  test("a stopped process that is attached to goes on at SIGCONT", async () => {
    const target = await startTarget("blocked", "read");
    process.kill(target.pid, "SIGSTOP");
    await eventually(() => stateOf(target.pid) === "T");
    const session = await attachTo(client, target.pid);
    await eventually(() => ofType(session, "stop").length > 0);
    process.kill(target.pid, "SIGCONT");
    expect(await finish(target)).toBe(0);
    await session.ended;
    expect(storyOf(session)).toEqual(["1 attach", "1 stop SIGSTOP", "1 signal SIGCONT", "1 exit 0"]);
  });

  test("the parent of a vfork, which cannot be interrupted, is attached to and let go", async () => {
    const target = await startTarget("blocked", "vfork");
    const session = await attachTo(client, target.pid);
    await session.detach();
    await eventually(() => !isTraced(target.pid));
    expect(await finish(target)).toBe(0);
  });

  test("a process whose leader has exited is followed to its end", async () => {
    const target = await startTarget("departed-leader");
    await eventually(() => stateOf(target.pid) === "Z");
    const session = await attachTo(client, target.pid);
    expect(await finish(target)).toBe(8);
    expect(await session.ended).toEqual(exited(8));
    expect(marksOf(session)).toEqual([countTo()]);
  });

  test("a process that is killed while attached to is still its parent's to reap", async () => {
    const target = await startTarget("blocked", "read");
    const session = await attachTo(client, target.pid);
    await session.kill();
    expect([await target.status, (await session.ended).signal]).toEqual([137, "SIGKILL"]);
  });

  test("what cannot be attached to is refused with the reason", async () => {
    const child = spawn("cat");
    onTestFinished(() => child.kill());
    const taken = await startInBackground("cat");
    await attachTo(client, taken.pid);
    await expect(client.attach(child.pid)).rejects.toMatchObject({ code: "ATTACH_OWN_CHILD" });
    await expect(client.attach(process.pid)).rejects.toMatchObject({ code: "ATTACH_DENIED" });
    // Above any pid_max.
    await expect(client.attach(2 ** 22 + 1)).rejects.toMatchObject({ code: "NO_SUCH_PROCESS" });
    await expect(client.attach(-1)).rejects.toMatchObject({ code: "INVALID_OPTION" });
    const message = expect.stringContaining(`(pid ${process.pid})`);
    await expect(client.attach(taken.pid)).rejects.toMatchObject({ code: "ALREADY_TRACED", message });
  });
}, attaches);

forEachClient(
  (client) => {
    test("the call that a thread is left in is shown as detached", async () => {
      const target = await startTarget("blocked", "epoll_wait");
      await isAsleep(target.pid);
      const session = await attachTo(client, target.pid);
      await eventually(() => session.calls.some((call) => call.type === "blocked"));
      await leave(session);
      expect(callsTo(session, EPOLL_WAIT).map((call) => call.status)).toEqual(["detached"]);
      expect(ofType(session, "spawn")[0].process.argv[1]).toBe("epoll_wait");
      expect(await finish(target)).toBe(0);
    });

    test("a limit on calls detaches at any point, after just that many", async () => {
      const target = await startTarget("busy", "polling");
      for (let limit = 1; limit < 90; limit += 3) {
        const session = await attachTo(client, target.pid, { syscallLimit: limit });
        expect(await session.ended).toEqual(detached);
        expect(session.calls.filter((call) => call.type === "syscall")).toHaveLength(limit);
        expect(threadsOf(target.pid).filter(isTraced)).toEqual([]);
      }
      expect(await finish(target)).toBe(0);
    });

    test("several processes are attached to at once; if one is refused, none stays attached", async () => {
      const [first, second] = [await startTarget("blocked", "read"), await startTarget("blocked", "read")];
      const holder = await attachTo(client, second.pid);
      await expect(client.attach([first.pid, second.pid])).rejects.toMatchObject({ code: "ALREADY_TRACED" });
      expect(isTraced(first.pid)).toBe(false);
      await leave(holder);

      const both = await attachTo(client, [first.pid, second.pid, first.pid]);
      expect([await finish(first), await finish(second)]).toEqual([0, 0]);
      await both.ended;
      expect(storyOf(both)).toEqual(["1 attach", "2 attach", "1 exit 0", "2 exit 0"]);
    });
  },
  (client) => client.isTracer && attaches(client),
);
