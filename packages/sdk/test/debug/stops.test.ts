import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.ts";
import { eventually, stateOf, threadsOf } from "../../../../test/harness/conditions.ts";
import { byProcessor, EPOLL_WAIT } from "../../../../test/harness/processor.ts";
import {
  bothWait,
  currentCall,
  failsWith,
  open,
  program,
  programCounter,
  runToEnd,
  startWaiting,
  stoppedAt,
} from "./harness.ts";

describe.each([false, true])("with classic: %s", (classic) => {
  test("a launched program stops before its first instruction, which one step runs", async () => {
    const app = await open(program("answer", ["-static"]), [], { classic });
    expect(app.stop).toMatchObject({ type: "exec", pid: app.pid, formerTid: app.pid });
    const start = await app.thread.addressOf("_start");
    expect(await programCounter(app.thread)).toBe(start);
    const stop = await app.thread.step();
    expect([stop.type, await programCounter(stop.thread)]).toEqual([
      "step",
      start + byProcessor({ x64: 2n, arm64: 4n }),
    ]);
  });

  test("each event has its stop and its message", async () => {
    const stopOn = ["fork", "vfork", "vfork-done", "clone", "exec"];
    const app = await open(program("family"), [], { classic, stopOn, signals: [] });
    const ids = [app.pid];
    const number = (id) => (ids.includes(id) ? ids.indexOf(id) : ids.push(id) - 1);
    const { seen, exitCode } = await runToEnd(app, async (stop) => {
      const other = stop.childTid ?? stop.childPid ?? stop.formerTid;
      expect(await stop.thread.getEventMessage()).toBe(BigInt(other));
      if (stop.childTid) expect(stop.childPid).toBe(stop.type === "clone" ? app.pid : stop.childTid);
      return `${number(stop.tid)} ${stop.type} ${number(other)}`;
    });
    const unordered = seen.splice(2, 2).sort();
    expect(unordered).toEqual(["0 vfork-done 2", "2 exec 2"]);
    expect(seen).toEqual(["0 fork 1", "0 vfork 2", "0 clone 3", "0 clone 4", "0 exec 4"]);
    expect(exitCode).toBe(7);
  });

  test("an interrupt stops every thread, and their calls carry on afterwards", async () => {
    const app = await open(program("waiting"), [], { classic, stdio: "pipe" });
    for (let round = 0; round < 3; round++) {
      const next = app.continue();
      await eventually(() => threadsOf(app.pid).map(stateOf).join() === "S,S");
      await bothWait(app.pid);
      const stop = await app.interrupt();
      expect([stop.type, await next, await app.interrupt()]).toEqual(["interrupt", stop, stop]);
      expect(threadsOf(app.pid).map(stateOf)).toEqual(["t", "t"]);
    }
    app.stdin.write("x");
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
  });

  test("a stopped process is attached to, and is still stopped after a detach", async () => {
    const target = await startWaiting();
    const allStopped = () => threadsOf(target.pid).every((tid) => stateOf(tid) === "T");
    process.kill(target.pid, "SIGSTOP");
    await eventually(allStopped);
    const app = await open(target.pid, { classic });
    expect(app.stop).toMatchObject({ type: "group-stop", signal: "SIGSTOP" });
    expect((await app.thread.syscall("getpid")).result).toBe(BigInt(target.pid));
    await app.detach();
    expect(await eventually(allStopped)).toBe(true);
  });
});

test("registers can be read at the exiting stop, which takes no injected call", async () => {
  const app = await open(program("answer"), [], { stopOn: ["exiting", "thread-exit"] });
  const stop = await app.continue();
  expect(stop).toMatchObject({ type: "exiting", exitCode: 20, signal: null });
  expect(await stop.thread.getRegisters()).toMatchObject(
    byProcessor({ x64: { orig_rax: 231n, rdi: 20n }, arm64: { syscallno: 94n, x0: 20n } }),
  );
  await expect(stop.thread.syscall("getpid")).rejects.toMatchObject(failsWith("WRONG_STOP"));
  expect(await app.continue()).toEqual({ type: "thread-exit", pid: app.pid, tid: app.pid, exitCode: 20, signal: null });
  expect(await app.continue()).toEqual({ type: "exit", pid: app.pid, tid: app.pid, exitCode: 20, signal: null });
  await expect(app.continue()).rejects.toMatchObject(failsWith("DEBUG_ENDED"));
});

test("exiting stops do not hang an exec that waits for the other threads to go", async () => {
  const app = await open(program("family"), [], { stopOn: ["exiting"], signals: [] });
  const { seen, exitCode } = await runToEnd(app, (stop) => stop.exitCode);
  expect([seen, exitCode]).toEqual([[2, 5, 0, 0, 7], 7]);
});

test("the program continues from another address", async () => {
  const app = await stoppedAt("compute", program("answer"));
  expect((await app.continue({ address: await app.thread.addressOf("elsewhere") })).exitCode).toBe(99);
});

test.each(["continue", "setRegisters"])("a thread is taken out of a blocked call by %s", async (how) => {
  const app = await open((await startWaiting()).pid);
  const address = await app.thread.addressOf("_exit");
  await app.thread.setRegisters(how === "continue" ? { arg0: 8n } : { arg0: 8n, pc: address });
  expect((await app.continue(how === "continue" ? { address } : {})).exitCode).toBe(8);
});

test("a step leaves a breakpoint, and a breakpoint that is stepped onto is hit once", async () => {
  const app = await open(program("answer"));
  await app.breakAt("compute");
  const { address } = await app.continue();
  const next = address + byProcessor({ x64: 3n, arm64: 4n });
  await app.breakAt(next);
  const stop = await app.thread.step();
  expect([stop.type, await programCounter(stop.thread)]).toEqual(["step", next]);
  expect(await runToEnd(app)).toEqual({ seen: ["breakpoint"], exitCode: 20 });
});

describe("syscall stops", () => {
  test("come at entry and at exit", async () => {
    const app = await stoppedAt("leaf", program("stack"), [], { signals: [] });
    const entry = await app.thread.runToSyscall();
    expect(entry).toMatchObject({
      type: "syscall-entry",
      name: "getppid",
      ...byProcessor({ x64: { number: 110, abi: "x86_64" }, arm64: { number: 173, abi: "aarch64" } }),
    });
    const { pc, sp, arg0 } = await entry.thread.getRegisters("portable");
    expect(entry.args[0]).toBe(arg0);
    expect(await entry.thread.getSyscallInfo()).toMatchObject({
      at: "entry",
      instructionPointer: pc,
      stackPointer: sp,
    });
    const exit = await entry.thread.runToSyscall();
    expect(exit).toMatchObject({ type: "syscall-exit", name: "getppid", result: BigInt(process.pid) });
    expect(await exit.thread.getSyscallInfo()).toMatchObject({ at: "exit", result: BigInt(process.pid) });
  });

  test.each(["runToSyscall", "step"])("%s with emulate skips the call", async (how) => {
    const app = await stoppedAt("syscall", program("filtered"));
    let stop = await app.thread[how]({ emulate: true });
    let steps = 0;
    for (; stop.type === "step"; steps++) stop = await stop.thread.step({ emulate: true });
    expect([stop.type, stop.name, steps > 0]).toEqual(["syscall-entry", "getppid", how === "step"]);
    await stop.thread.setRegisters({ result: -13n });
    expect((await stop.thread.syscall("getpid")).result).toBe(BigInt(app.pid));
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 13 });
  });

  test("of a blocked thread are not repeated when other threads stop", async () => {
    const app = await open(program("waiting"), [], { stdio: "pipe" });
    const stops = [];
    for (let stop = await app.runToSyscall(); stop.type !== "exit"; stop = await app.runToSyscall()) {
      if (stop.name !== EPOLL_WAIT) continue;
      stops.push([stop.type, stop.result]);
      if (stop.type === "syscall-entry") bothWait(app.pid).then(() => app.stdin.write("x"));
    }
    expect([stops.flat(), app.stop.exitCode]).toEqual([["syscall-entry", undefined, "syscall-exit", 1n], 0]);
  });

  // Each stop of the other thread wakes the waiting one, which is then held somewhere on its way back into the call.
  test("of other threads do not keep a signal from failing a blocked call", async () => {
    const app = await stoppedAt("main", program("signalled-waits"), ["100"]);
    let stopsLeft = 0;
    for (let stop = await app.runToSyscall(); stop.type !== "exit"; stop = await app.runToSyscall()) {
      if (stop.type === "syscall-entry" && ["read", EPOLL_WAIT].includes(stop.name)) stopsLeft = 8;
      else if (--stopsLeft === 0) process.kill(app.pid, "SIGUSR1");
    }
    expect(app.stop.exitCode).toBe(0);
  });

  test("do not keep a signal from failing a blocked call after a detach", async () => {
    for (let round = 0; round < 20; round++) {
      const target = await startInBackground(program("signalled-waits"), ["1"]);
      await eventually(() => threadsOf(target.pid).length === 2 && stateOf(target.pid) === "S");
      const app = await open(target.pid);
      for (let stops = 0; stops <= round % 5; stops++) await app.runToSyscall();
      process.kill(target.pid, "SIGUSR1");
      await app.detach();
      expect(await target.status).toBe(0);
    }
  });

  test("can be detached from without failing the call", async () => {
    const target = await startWaiting();
    const app = await open(target.pid);
    while ((await app.runToSyscall()).name !== EPOLL_WAIT);
    await app.detach();
    await bothWait(target.pid);
    target.stdin.write("x");
    expect(await target.status).toBe(0);
  });
});

describe("a group-stop", () => {
  async function groupStopped(options = {}) {
    const app = await open("sh", ["-c", "kill -STOP $$; exit 6"], options);
    expect(await app.continue()).toMatchObject({ type: "signal", signal: "SIGSTOP" });
    expect(await app.continue()).toMatchObject({ type: "group-stop", signal: "SIGSTOP" });
    return app;
  }

  test.each(["continue", "listen"])("lasts through %s until SIGCONT", async (how) => {
    const app = await groupStopped();
    const resume = () => (how === "listen" ? app.thread.listen() : app.continue());
    await app.thread.syscall("getpid");
    resume();
    await app.configure({});
    expect((await app.interrupt()).type).toBe("interrupt");
    // On arm64, the kernel has forgotten the call by now.
    expect(currentCall(app.pid)).toBe(byProcessor({ x64: "62", arm64: "-1" }));
    const next = resume();
    process.kill(app.pid, "SIGCONT");
    expect(await next).toMatchObject({ type: "signal", signal: "SIGCONT" });
    await expect(app.thread.listen()).rejects.toMatchObject(failsWith("WRONG_STOP"));
    expect((await app.thread.continue()).exitCode).toBe(6);
  });

  test("is left by a thread that is told to continue", async () => {
    expect((await (await groupStopped()).thread.continue()).exitCode).toBe(6);
  });

  test("cannot be listened in when classic, and has no siginfo", async () => {
    const app = await groupStopped({ classic: true });
    await expect(app.thread.listen()).rejects.toMatchObject(failsWith("NEEDS_SEIZE"));
    await expect(app.thread.getSiginfo()).rejects.toMatchObject(failsWith("WRONG_STOP"));
    expect((await app.continue()).exitCode).toBe(6);
  });
});

describe("one thread", () => {
  test("runs while the others stay stopped and usable", async () => {
    const app = await stoppedAt("compute", program("calls"), ["2", "100000000"]);
    const others = (await app.threads()).filter((thread) => thread !== app.thread);
    const positions = () => Promise.all(others.map(programCounter));
    const before = await positions();
    for (let count = 0; count < 30; count++) expect((await app.thread.step()).type).toBe("step");
    expect(await positions()).toEqual(before);
    await app.thread.step({ others: true });
    await expect(others[0].getRegisters()).rejects.toMatchObject(failsWith("THREAD_RESUMED"));
  });

  test("that ends while running alone says so, even a leader", async () => {
    const app = await stoppedAt("brief", program("endings"));
    const { tid } = app.thread;
    expect(await app.thread.continue()).toMatchObject({ type: "thread-exit", tid, exitCode: 0 });
    await app.breakAt("leave");
    await app.continue();
    expect(await app.thread.continue()).toMatchObject({ type: "thread-exit", tid: app.pid });
    await app.breakAt("brief");
    const { thread } = await app.continue();
    expect((await thread.backtrace()).slice(0, 2).map((frame) => frame.symbol)).toEqual(["brief", "last"]);
    expect((await app.threads()).map((each) => each.tid)).toEqual([thread.tid]);
    expect(await thread.continue()).toMatchObject({ type: "exit", exitCode: 3 });
  });

  test("that exits the process while running alone gives the exit", async () => {
    const app = await open((await startWaiting()).pid);
    const thread = (await app.threads()).find((each) => each.tid !== app.pid);
    await thread.setRegisters({ arg0: 8n });
    expect(await thread.continue({ address: await thread.addressOf("_exit") })).toMatchObject({
      type: "exit",
      exitCode: 8,
    });
  });

  test("that waits in vfork is listed, but cannot be used", async () => {
    const app = await open(program("family"), [], { stopOn: ["vfork"], signals: [] });
    await app.continue();
    await app.breakAt("compute");
    await app.continue();
    const parent = (await app.threads()).find((thread) => thread.tid === app.pid);
    await expect(parent.getRegisters()).rejects.toMatchObject(failsWith("THREAD_BLOCKED"));
  });
});
