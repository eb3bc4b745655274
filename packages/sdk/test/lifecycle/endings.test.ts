// How a session ends: by a detach, a kill or an abort, or with the host that it runs in.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { eventually, isGone, isTraced, stateOf, statusField, threadsOf } from "../../../../test/harness/conditions.js";
import { clients } from "./clients.mjs";
import {
  attaches,
  attachTo,
  countTo,
  faultsIn,
  finish,
  forEachClient,
  killedBy,
  LAUNCH,
  launch,
  marksOf,
  ofType,
  program,
  run,
  startTarget,
  storyOf,
} from "./sessions.js";

const host = fileURLToPath(new URL("host.mjs", import.meta.url));
const isReaped = (pid) => stateOf(pid) === undefined;

/** Starts host.mjs in a process of its own, and gives the pid of what it follows. */
async function startHost(client, task) {
  const child = spawn(process.execPath, [host, client.name, JSON.stringify(task)], {
    stdio: ["pipe", "pipe", "ignore"],
  });
  const ended = once(child, "close");
  return { child, ended, pid: Number(String((await once(child.stdout, "data"))[0])) };
}

async function startWorker(client, task) {
  const worker = new Worker(host, { argv: [client.name, JSON.stringify(task)], stdin: true, stdout: true });
  return { worker, pid: Number(String((await once(worker.stdout, "data"))[0])) };
}

/** A shell and its two children, which all wait for input. */
async function launchPipeline(client, options = {}) {
  const session = await launch(client, "sh", ["-c", "cat | cat"], options);
  await eventually(() => ofType(session, "exec").length === 3);
  return { session, pids: ofType(session, "exec").map((exec) => exec.pid) };
}

forEachClient((client) => {
  test("kill ends every process", async () => {
    const { session, pids } = await launchPipeline(client);
    await session.kill();
    expect(await session.ended).toEqual(killedBy("SIGKILL"));
    expect([isReaped(session.pid), ...pids.map(isGone)]).toEqual(Array(4).fill(true));
  });

  test("a SIGKILL from elsewhere is reported", async () => {
    const session = await launch(client, program("blocked"), ["read"]);
    await once(session.stdout, "data");
    process.kill(session.pid, "SIGKILL");
    expect(await session.ended).toEqual(killedBy("SIGKILL"));
    expect(storyOf(session)).toEqual([...LAUNCH, "1 killed SIGKILL"]);
  });

  test("a program that is killed in the midst of forks leaves nothing behind", async () => {
    for (let round = 0; round < 8; round++) {
      const session = await launch(client, "sh", ["-c", "while :; do (:) & (:); done"]);
      await eventually(() => ofType(session, "exit").length > round);
      process.kill(session.pid, "SIGKILL");
      expect(await session.ended).toEqual(killedBy("SIGKILL"));
      expect(faultsIn(session.events)).toEqual([]);
      expect(isReaped(session.pid)).toBe(true);
    }
  });

  test("an abort kills what was launched, and rejects with its reason", async () => {
    const controller = new AbortController();
    const { session, pids } = await launchPipeline(client, { signal: controller.signal });
    controller.abort(new Error("enough"));
    await expect(session.ended).rejects.toThrow("enough");
    expect([isReaped(session.pid), ...pids.map(isGone)]).toEqual(Array(4).fill(true));
    await expect(client.launch("true", [], { signal: controller.signal })).rejects.toThrow("enough");
  });

  test("a worker that is terminated kills what it launched", async () => {
    const { worker, pid } = await startWorker(client, {
      command: program("counting-threads"),
      args: ["2", "2000000000"],
    });
    await worker.terminate();
    expect(isReaped(pid)).toBe(true);
  });

  test("with killOnExit, a host that is killed takes what it launched with it", async () => {
    const { child, ended, pid } = await startHost(client, {
      command: "sleep",
      args: ["1000"],
      options: { killOnExit: true },
    });
    child.kill("SIGKILL");
    await ended;
    await eventually(() => isGone(pid));
  });

  test("no thread, descriptor, timer, mapping or zombie is left", async () => {
    const residue = () => ({
      descriptors: readdirSync("/proc/self/fd").length,
      threads: threadsOf(process.pid).filter((tid) => statusField(tid, "Name")?.startsWith("ptx")),
      children: threadsOf(process.pid).map(childrenOf).join(""),
      rings: readFileSync("/proc/self/maps", "latin1").includes("ptx-rings"),
      timers: existsSync("/proc/self/timers") && readFileSync("/proc/self/timers", "latin1"),
    });
    const counting = program("counting-threads");
    await run(client, "true");
    await eventually(() => residue().threads.length === 0);
    const before = residue();
    await run(client, counting, ["1", "200"]);
    await client.launch("no-such-command", []).catch(() => {});
    await (await client.launch("cat", [])).dispose();
    await expect.poll(residue, { timeout: 30_000 }).toEqual(before);
  });
});

function childrenOf(tid) {
  const path = `/proc/self/task/${tid}/children`;
  return existsSync(path) ? readFileSync(path, "latin1") : "";
}

forEachClient(
  (client) => {
    test.for([
      ["blocked", ["read"]],
      ["departed-leader", []],
    ])("the launched program %s runs on after a detach, and is reaped", async ([name, args]) => {
      const session = await launch(client, program(name), args);
      await once(session.stdout, "data");
      await session.detach();
      expect(threadsOf(session.pid).filter((tid) => isTraced(tid) && !isGone(tid))).toEqual([]);
      session.stdin.end();
      expect([await text(session.stdout), await text(session.stderr)]).toEqual(["done\n", ""]);
      await eventually(() => isReaped(session.pid));
      expect(marksOf(session)).toEqual([]);
    });
  },
  (client) => client.detachesLaunched,
);

forEachClient(
  (client) => {
    test("a trace that rests on seccomp refuses to detach, and goes on", async () => {
      const session = await launch(client, program("blocked"), ["read"]);
      await expect(session.detach()).rejects.toMatchObject({ code: "CANNOT_DETACH" });
      session.stdin.end();
      expect([(await session.ended).exitCode, marksOf(session)]).toEqual([0, [countTo()]]);
    });
  },
  (client) => !client.detachesLaunched,
);

forEachClient((client) => {
  test("an abort detaches from what was attached to", async () => {
    const [controller, target] = [new AbortController(), await startTarget("busy")];
    const session = await attachTo(client, target.pid, { signal: controller.signal });
    controller.abort();
    await expect(session.ended).rejects.toMatchObject({ name: "AbortError" });
    expect([isTraced(target.pid), await finish(target)]).toEqual([false, 0]);
  });

  test("a worker that is terminated leaves what it attached to unharmed", async () => {
    const target = await startTarget("busy");
    const { worker } = await startWorker(client, { pid: target.pid });
    await worker.terminate();
    expect([isTraced(target.pid), await finish(target)]).toEqual([false, 0]);
  });

  test.each(["exit", "throw"])("a host that ends by %s leaves what it attached to unharmed", async (how) => {
    const target = await startTarget("busy");
    const { child, ended } = await startHost(client, { pid: target.pid });
    child.stdin.end(how);
    expect(await ended).toEqual([how === "exit" ? 3 : 1, null]);
    expect([isTraced(target.pid), await finish(target)]).toEqual([false, 0]);
  });

  test.for([true, false])("with killOnExit: %s, the kernel decides when the host is killed", async (killOnExit) => {
    // Nothing can take a breakpoint out now, so this program reaches none.
    const target = await startTarget("blocked", "read", "unmarked");
    const { child, ended } = await startHost(client, { pid: target.pid, options: { killOnExit } });
    child.kill("SIGKILL");
    await ended;
    expect(await (killOnExit ? target.status : finish(target))).toBe(killOnExit ? 137 : 0);
  });
}, attaches);

forEachClient(
  (client) => {
    test.for(["exit", "throw"])("a signal that is held when the host ends by %s is still delivered", async (how) => {
      const target = await startTarget("busy");
      const { child, ended } = await startHost(client, { pid: target.pid, holds: "SIGRT_2" });
      child.stdin.end(how);
      await ended;
      expect(await finish(target)).toBe(0);
    });
  },
  (client) => client.name === "intercepting",
);

test("all clients run side by side, and beside the host's own children", async () => {
  const counting = program("counting-threads");
  const children = [1, 2, 3, 4].map((code) => once(spawn("sh", ["-c", `exit ${code}`]), "exit"));
  const sessions = await Promise.all(clients.map((client) => run(client, counting, ["2", "300"])));
  expect(sessions.map(marksOf)).toEqual(clients.map(() => [countTo(300), countTo(300)]));
  expect((await Promise.all(children)).map(([code]) => code)).toEqual([1, 2, 3, 4]);
});
