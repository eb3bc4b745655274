import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { eventually, isTraced, stateOf, threadsOf } from "../../../../test/harness/conditions.ts";
import { byProcessor, x86Test } from "../../../../test/harness/processor.ts";
import {
  failsWith,
  firstArgument,
  GUARDED_BRANCHES,
  open,
  program,
  runToEnd,
  startBusy,
  stoppedAt,
} from "./harness.ts";

test.each([
  ["a PIE", []],
  ["a fixed-address program", ["-no-pie"]],
  ["a static program", ["-static"]],
  ["a stripped program that exports it", ["-s", "-rdynamic"]],
  ["a program with frame pointers and guarded branches", ["-O0", GUARDED_BRANCHES]],
])("a breakpoint on a symbol of %s lets an argument be changed", async (_, flags) => {
  const app = await open(program("answer", flags));
  const breakpoint = await app.breakAt("compute");
  const stop = await app.continue();
  const { pc, arg0 } = await stop.thread.getRegisters("portable");
  expect(stop).toMatchObject({ type: "breakpoint", pid: app.pid, tid: app.pid, address: pc });
  expect(stop.breakpoint).toBe(breakpoint);
  expect(await breakpoint.addresses()).toEqual([pc]);
  await stop.thread.setRegisters({ arg0: arg0 + 1n });
  expect(await app.continue()).toMatchObject({ type: "exit", exitCode: 22, signal: null });
});

test("two breakpoints share an address, and each is removed by itself", async () => {
  const app = await open(program("calls"), ["1", "5"]);
  const bySymbol = await app.breakAt("compute");
  const byAddress = await app.breakAt(await app.thread.addressOf("compute"));
  expect((await app.continue()).breakpoints.map((hit) => hit.target)).toEqual(["compute", byAddress.target]);
  await bySymbol.remove();
  expect((await app.continue()).breakpoints.map((hit) => hit.target)).toEqual([byAddress.target]);
  await byAddress.remove();
  expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
});

test("breakpoints do not show in memory, and survive a write beneath them", async () => {
  const app = await open(program("answer"));
  const { thread } = app;
  const address = await thread.addressOf("compute");
  const [bytes, word] = [await thread.readMemory(address - 2n, 8), await thread.readWord(address)];
  await app.breakAt("compute");
  expect([await thread.readMemory(address - 2n, 8), await thread.readWord(address)]).toEqual([bytes, word]);
  const return42 = Buffer.from(byProcessor({ x64: "6a2a58c3", arm64: "40058052c0035fd6" }), "hex");
  await thread.writeMemory(address, return42);
  expect(await thread.readMemory(address, return42.length)).toEqual(return42);
  expect(await runToEnd(app)).toEqual({ seen: ["breakpoint"], exitCode: 42 });
});

describe.each([false, true])("with classic: %s", (classic) => {
  test.each(["-O0", "-O1"])("no hit of six threads is missed or doubled (%s)", async (level) => {
    const app = await open(program("calls", [level]), ["6", "60"], { classic });
    await app.breakAt("compute");
    const { seen, exitCode } = await runToEnd(app, async (stop) => [stop.tid, await firstArgument(stop)]);
    const tids = [...new Set(seen.map(([tid]) => tid))];
    const argumentsOf = (tid) => seen.filter((hit) => hit[0] === tid).map((hit) => hit[1]);
    expect(tids.map(argumentsOf)).toEqual(Array(6).fill([...Array(60).keys()]));
    expect(exitCode).toBe(0);
  });

  test("breakpoints hold across fork, vfork, threads and exec", async () => {
    const app = await open(program("family"), [], { classic, signals: [] });
    await app.breakAt("compute");
    expect(await runToEnd(app, firstArgument)).toEqual({ seen: [1, 2, 3, 5, 4, 6, 7], exitCode: 7 });
  });

  test("children that are not followed run free of breakpoints", async () => {
    const app = await open(program("family"), [], { classic, signals: [], follow: false });
    await app.breakAt("compute");
    expect(await runToEnd(app, firstArgument)).toEqual({ seen: [1, 4, 6, 7], exitCode: 7 });
  });

  test("busy threads survive being attached to, stopped at a breakpoint and left, again and again", async () => {
    const target = await startBusy(4);
    for (let round = 0; round < 20; round++) {
      const app = await open(target.pid, { classic });
      await app.breakAt("compute");
      expect((await app.continue()).type).toBe("breakpoint");
      if (round % 2) app.continue().catch(() => {});
      await (round % 3 ? app.detach() : app[Symbol.asyncDispose]());
      expect(threadsOf(target.pid).filter((tid) => isTraced(tid) || "tT".includes(stateOf(tid)))).toEqual([]);
    }
    target.stdin.end();
    expect(await target.status).toBe(0);
  });
});

test("a breakpoint on an address is inherited by forks and ends with exec", async () => {
  const app = await open(program("family", ["-no-pie"]), [], { signals: [] });
  await app.breakAt(await app.thread.addressOf("compute"));
  expect(await runToEnd(app, firstArgument)).toEqual({ seen: [1, 2, 3, 4, 6], exitCode: 7 });
});

test("a breakpoint is set and removed while the program runs, and no removed hit is reported", async () => {
  const app = await open(program("calls"), ["4", "0"], { stdio: "pipe" });
  for (let round = 0; round < 10; round++) {
    const next = app.continue();
    const breakpoint = await app.breakAt("compute");
    expect((await next).breakpoint).toBe(breakpoint);
    await breakpoint.remove();
  }
  app.stdin.end();
  expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
});

test("a breakpoint waits for its library, sees its constructor, and follows it out and in again", async () => {
  const app = await open(program("loader", ["-DLOADS"]), [program("plugin", ["-shared", "-fPIC"])]);
  const plugged = await app.breakAt("plugged");
  await app.breakAt("checkpoint");
  const visit = async (stop) =>
    stop.breakpoint === plugged ? firstArgument(stop) : `${(await plugged.addresses()).length} places`;
  expect(await runToEnd(app, visit)).toEqual({
    seen: ["0 places", 100, 0, "0 places", 100, 1, "0 places"],
    exitCode: 0,
  });
});

describe("a breakpoint on an IFUNC is on the function that it picks", () => {
  const marker = async (stop) => {
    const { arg0, arg1 } = await stop.thread.getRegisters("portable");
    return arg1 === 81n ? stop.thread.readString(arg0) : undefined;
  };

  test.each([[[]], [["-static"]]])("when set before it is resolved %j", async (flags) => {
    const app = await open(program("loader", flags));
    await app.breakAt("strrchr");
    expect(await runToEnd(app, marker)).toEqual({ seen: ["marker", "marker"], exitCode: 0 });
  });

  test.each([[[]], [["-static"]]])("when set afterwards %j", async (flags) => {
    const app = await stoppedAt("checkpoint", program("loader", flags));
    await app.breakAt("strrchr");
    expect(await runToEnd(app, marker)).toEqual({ seen: ["marker"], exitCode: 0 });
  });
});

test.each([
  ["shapes::area", ["shapes::area(int)", "shapes::area(double)"]],
  ["shapes::area(double)", ["shapes::area(double)"]],
  ["_ZN6shapes4areaEi", ["shapes::area(int)"]],
  ["demo::run", ["demo::run"]],
  ["area", []],
])("the name %s means %j", async (name, functions) => {
  const app = await open(program("mangled"));
  await app.breakAt(name);
  const { seen } = await runToEnd(app, async (stop) => (await stop.thread.describe(stop.address)).symbol);
  expect(seen).toEqual(functions);
});

test("module narrows a symbol to one file", async () => {
  const app = await open(program("answer"));
  await app.breakAt("compute", { module: "libc.so.6" });
  await app.breakAt("exit", { module: "libc.so.6" });
  await app.breakAt("halve", { module: program("answer") });
  expect((await runToEnd(app, (stop) => stop.breakpoint.target)).seen).toEqual(["halve", "exit"]);
});

test("what resists steps, a trap, a fault and a blocking syscall are each stepped over unnoticed", async () => {
  const app = await open(program("awkward"));
  const resisting = byProcessor({ x64: ["at_rep", "at_pushf"], arm64: ["at_load"] });
  for (const label of [...resisting, "at_trap", "at_fault", "at_syscall", "release_reader"]) {
    await app.breakAt(label);
  }
  expect(await runToEnd(app, (stop) => stop.breakpoint?.target ?? stop.signal)).toEqual({
    seen: [...resisting, ..."at_trap SIGTRAP at_fault SIGSEGV at_fault at_syscall release_reader".split(" ")],
    exitCode: 0,
  });
});

x86Test("an instruction that the debugger carries out itself does what the processor's does", async () => {
  const app = await open(program("prologues"));
  const general = "rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15".split(" ");
  const { rsp: stack } = await app.thread.getRegisters();
  const start = Object.fromEntries(general.map((name, index) => [name, 0x1111n * BigInt(index + 1)]));
  const edges = [stack, 0n, 8n, 24n, 4104n, 0x1234_5671n, 1n << 63n, (1n << 63n) - 8n, -128n];
  const cases = [
    ...["endbr", ...general.map((name) => `push_${name}`)].map((label) => [label, stack]),
    ...["sub_small", "sub_negative", "sub_large"].flatMap((label) => edges.map((rsp) => [label, rsp])),
  ];
  for (const [label, rsp] of cases) {
    const both = [await app.breakAt(label), await app.breakAt(`after_${label}`)];
    const outcomes = [];
    for (const steps of [true, false]) {
      await app.thread.writeWord(stack - 8n, 0n);
      await app.thread.setRegisters({ ...start, rsp, eflags: 0x243n, rip: await app.thread.addressOf(label) });
      await app.continue();
      if (steps) await app.thread.step();
      const { thread, breakpoint } = await app.continue();
      outcomes.push([breakpoint.target, await thread.getRegisters(), await thread.readWord(stack - 8n)]);
    }
    expect(outcomes[1], `${label} with rsp ${rsp}`).toEqual(outcomes[0]);
    for (const breakpoint of both) await breakpoint.remove();
  }
  await app.breakAt("push_rbp");
  await app.thread.setRegisters({ rsp: 4096n, rip: await app.thread.addressOf("push_rbp") });
  expect(await runToEnd(app)).toEqual({ seen: ["breakpoint", "signal"], exitCode: "SIGSEGV" });
});

test("signals that rain on a thread at a breakpoint arrive once each and in order, and double no hit", async () => {
  const app = await open(program("storm"), [], { stdio: "pipe" });
  const output = text(app.stdout);
  await app.breakAt("compute");
  const { seen, exitCode } = await runToEnd(app, async (stop) => {
    if (stop.pid === app.pid) expect((await stop.thread.syscall("getpid")).result).toBe(BigInt(app.pid));
    return stop.signal ?? stop.type;
  });
  expect(exitCode).toBe(0);
  expect(seen.filter((what) => what === "SIGRT_2")).toHaveLength(300);
  expect(seen.filter((what) => what === "breakpoint")).toHaveLength(Number(await output));
});

test.each(["SIGBUS", "SIGTRAP"])("a %s, which a step-over cannot block, is delivered after it", async (signal) => {
  const app = await open(program("calls"), ["1", "2"]);
  await app.breakAt("compute");
  const { thread } = await app.continue();
  await thread.syscall("tgkill", app.pid, thread.tid, signal === "SIGBUS" ? 7 : 5);
  const stop = await app.continue();
  expect(stop).toMatchObject({ type: "signal", signal });
  expect((await stop.thread.getSiginfo()).pid).toBe(app.pid);
  expect(await firstArgument(await app.continue({ signal: null }))).toBe(1);
  expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
});

test("a SIGSTOP during a step-over stops the program until SIGCONT", async () => {
  const app = await open(program("answer"), [], { signals: [] });
  await app.breakAt("compute");
  await app.continue();
  process.kill(app.pid, "SIGSTOP");
  await app.configure({ signals: ["SIGSTOP"] });
  let stop = await app.continue();
  if (stop.type === "signal") stop = await app.continue();
  expect(stop.type).toBe("group-stop");
  const end = app.continue();
  await eventually(() => stateOf(app.pid) === "t");
  expect((await app.interrupt()).type).toBe("interrupt");
  await end;
  process.kill(app.pid, "SIGCONT");
  expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 20 });
});

test("bad breakpoints are refused", async () => {
  const app = await open(program("answer"));
  await expect(app.breakAt(16n)).rejects.toMatchObject(failsWith("BAD_ADDRESS"));
  await expect(app.breakAt(await app.thread.addressOf("variable"))).rejects.toMatchObject(failsWith("BAD_ADDRESS"));
  await expect(app.breakAt("compyte", { required: true })).rejects.toMatchObject(failsWith("SYMBOL_NOT_FOUND"));
  await expect(app.breakAt("variable", { required: true })).rejects.toMatchObject(failsWith("SYMBOL_NOT_FOUND"));
  await expect(app.breakAt("")).rejects.toMatchObject(failsWith("INVALID_ARGUMENT"));
  await expect(app.breakAt(undefined)).rejects.toMatchObject(failsWith("INVALID_ARGUMENT"));
  await expect(app.watch(0x1001n, { size: 4 })).rejects.toMatchObject(failsWith("INVALID_ARGUMENT"));
  await expect(app.watch("variable", { access: "read" })).rejects.toMatchObject(failsWith("INVALID_ARGUMENT"));
  expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 20 });
});

test("a watchpoint either fires or is refused, never silently ignored", async () => {
  const app = await open(program("watched"), [], { signals: [] });
  const refusal = await app.watch("counter").then(
    () => undefined,
    (error) => error,
  );
  if (refusal) expect(refusal).toMatchObject(failsWith("HARDWARE_UNAVAILABLE"));
  expect(await runToEnd(app)).toEqual({ seen: refusal ? [] : Array(3).fill("watchpoint"), exitCode: 0 });
});
