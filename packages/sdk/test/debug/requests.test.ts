import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { statusField } from "../../../../test/harness/conditions.ts";
import { byProcessor, x86Test } from "../../../../test/harness/processor.ts";
import { failsWith, open, program, programCounter, runToEnd, startWaiting, stoppedAt } from "./harness.ts";

const double = (value) => new Uint8Array(Float64Array.of(value).buffer);
const LARGEST_PAGE = 64 << 10;
const RDI = 14 * 8;
const isAdmin =
  (BigInt(`0x${statusField(process.pid, "CapEff")}`) >> 21n) & 1n && statusField(process.pid, "Seccomp") === "0";

describe("memory", () => {
  test("is read and written in words, in bulk and as strings, where it is read-only too", async () => {
    const app = await stoppedAt("compute", program("answer"));
    const { thread } = app;
    const [message, variable] = [await thread.addressOf("message"), await thread.addressOf("variable")];
    expect([await thread.readString(message), await thread.readString(message, 4)]).toEqual(["read-only", "read"]);
    expect(await thread.readWord(variable)).toBe(7n);
    await thread.writeWord(variable, -1n);
    expect(await thread.readMemory(variable, 8)).toEqual(Buffer.alloc(8, 0xff));
    await thread.writeWord(variable, 10n);
    await thread.writeMemory(message, "s");
    expect((await runToEnd(app)).exitCode).toBe(20 + 3 + 1);
  });

  test("is reached up to the edge of a mapping, however protected, and no further", async () => {
    const { thread } = await open(program("answer"));
    const size = 3 << 20;
    const { result: start } = await thread.syscall("mmap", 0, size + LARGEST_PAGE, 0, 0x22, -1, 0);
    const end = start + BigInt(size);
    await thread.syscall("munmap", end, LARGEST_PAGE);
    const bytes = Buffer.alloc(size, "pattern");
    await thread.writeMemory(start, bytes);
    expect((await thread.readMemory(start, size)).equals(bytes)).toBe(true);
    await expect(thread.readMemory(end - 4n, 8)).rejects.toThrow(`0x${end.toString(16)}`);
    await expect(thread.readString(end - 4n)).rejects.toMatchObject(failsWith("BAD_ADDRESS"));
    await thread.writeMemory(end - 3n, "ok\0");
    expect(await thread.readString(end - 3n)).toBe("ok");
    for (const address of [0n, end, -1n, 1n << 63n]) {
      const attempts = [thread.readWord(address), thread.writeWord(address, 0n), thread.writeMemory(address, "x")];
      const outcomes = await Promise.allSettled([...attempts, thread.readMemory(address, 1 << 30)]);
      expect(outcomes.map((outcome) => outcome.reason?.code)).toEqual(Array(4).fill("BAD_ADDRESS"));
    }
  });

  test("maps are those of /proc", async () => {
    const app = await stoppedAt("compute", program("answer"));
    const lines = readFileSync(`/proc/${app.pid}/maps`, "utf8").trim().split("\n");
    const maps = await app.thread.maps();
    const hex = (value) => value.toString(16).padStart(8, "0");
    const flags = (it) => `${it.readable ? "r" : "-"}${it.writable ? "w" : "-"}${it.executable ? "x" : "-"}p`;
    expect(maps.map((it) => [`${hex(it.start)}-${hex(it.end)}`, flags(it), hex(it.offset), it.path])).toEqual(
      lines.map((line) => line.trim().split(/ +/)).map((fields) => [...fields.slice(0, 3), fields[5]]),
    );
  });
});

describe("registers", () => {
  x86Test("the USER area and the raw sets hold the general registers", async () => {
    const app = await stoppedAt("compute", program("answer"));
    const { thread } = app;
    expect(await thread.readUser(RDI)).toBe(10n);
    await thread.writeUser(RDI, 11n);
    expect((await thread.getRegisters()).rdi).toBe(11n);
    const set = await thread.getRegisterSet("NT_PRSTATUS");
    expect([set.length, set.readBigUInt64LE(RDI)]).toEqual([216, 11n]);
    set.writeBigUInt64LE(12n, RDI);
    await thread.setRegisterSet(1, set);
    expect((await runToEnd(app)).exitCode).toBe(24);
  });

  x86Test("floating-point registers", async () => {
    const app = await stoppedAt("halve", program("answer"));
    const one = Buffer.from("0000000000000080ff3f", "hex");
    expect(await app.thread.getFloatRegisters()).toMatchObject({ controlWord: 0x37f, mxcsr: 0x1f80 });
    await app.thread.setFloatRegisters({ xmm: [double(8)], st: { 7: one }, mxcsr: 0x9f80 });
    const { st, xmm, mxcsr } = await app.thread.getFloatRegisters();
    expect([st[7], xmm[0].readDoubleLE(), mxcsr]).toEqual([one, 8, 0x9f80]);
    expect((await runToEnd(app)).exitCode).toBe(24);
  });

  x86Test("vector registers are as wide as the processor's", async () => {
    const flags = readFileSync("/proc/cpuinfo", "latin1");
    const [count, width] = / avx512f /.test(flags) ? [32, 64] : [16, / avx /.test(flags) ? 32 : 16];
    const app = await stoppedAt("halve", program("answer"));
    const values = Array.from({ length: count }, (_, n) => Buffer.from(Array.from({ length: width }, (_, i) => n + i)));
    await app.thread.setVectorRegisters(values);
    expect(await app.thread.getVectorRegisters()).toEqual(values);
    await app.thread.setVectorRegisters({ 0: double(6) });
    expect((await app.thread.getVectorRegisters())[0].subarray(8)).toEqual(values[0].subarray(8));
    expect((await runToEnd(app)).exitCode).toBe(23);
  });

  x86Test("thread areas", async ({ skip }) => {
    const { thread } = await open(program("answer"));
    const before = await thread.getThreadArea(12).catch(() => undefined);
    skip(!before, "this kernel is built without 32-bit support");
    const area = { base: 0x1000, limit: 0xfffff, flags: 0x51 };
    await thread.setThreadArea(12, area);
    expect([before.base, await thread.getThreadArea(12)]).toEqual([0, area]);
  });

  x86Test("bad values are refused, and change nothing", async () => {
    const app = await stoppedAt("compute", program("answer"));
    const { thread } = app;
    const outcomes = await Promise.allSettled([
      thread.setRegisters({ eax: 1n }),
      thread.setRegisters({ rax: 1n << 64n }),
      thread.setRegisters({ rdi: 3n, cs: 0n }),
      thread.setFloatRegisters({ xmm: { 16: double(1) } }),
      thread.setFloatRegisters({ mxcsr: 0xffffffff }),
      thread.setVectorRegisters({ 0: Buffer.alloc(65) }),
      thread.getRegisterSet(0x7777),
      thread.setRegisterSet("NT_X86_XSTATE", Buffer.alloc(8)),
      thread.readUser(3),
      thread.readMemory(0n, -1),
      thread.getThreadArea(99),
      thread.syscall("fork"),
      thread.syscall("getpid", 1, 2, 3, 4, 5, 6, 7),
    ]);
    expect(outcomes.map((outcome) => outcome.reason?.code)).toEqual(Array(13).fill("INVALID_ARGUMENT"));
    await expect(thread.syscall("getpdi")).rejects.toThrow(/getpid/);
    expect((await runToEnd(app)).exitCode).toBe(20);
  });
});

describe("signals", () => {
  async function atSignal() {
    const app = await open(program("signals"), [], { stdio: "pipe" });
    const output = text(app.stdout);
    expect(await app.continue()).toMatchObject({ type: "signal", signal: "SIGUSR1" });
    return { app, output };
  }

  test.each([
    [{}, "10:5 "],
    [{ signal: null }, ""],
    [{ signal: "SIGUSR2" }, "12:-1 "],
  ])("continuing with %j gives the handler %j", async (options, handled) => {
    const { app, output } = await atSignal();
    expect(await app.continue(options)).toMatchObject({ type: "exit", exitCode: 0 });
    expect(await output).toBe(handled);
  });

  test("siginfo is read and changed, and outlasts an injected call", async () => {
    const { app, output } = await atSignal();
    const expected = { signal: "SIGUSR1", code: -1, pid: app.pid, uid: process.getuid(), value: 5n };
    expect(await app.thread.getSiginfo()).toMatchObject(expected);
    await app.thread.setSiginfo({ signal: "SIGUSR2", value: 6n });
    await app.thread.syscall("getpid");
    await app.continue();
    expect(await output).toBe("12:6 ");
  });

  test("queued signals are peeked at, and the mask lets them in", async () => {
    const { app, output } = await atSignal();
    expect(await app.thread.peekSignals()).toMatchObject([{ signal: "SIGALRM" }]);
    expect(await app.thread.peekSignals({ shared: true })).toMatchObject([{ signal: "SIGTERM", value: 9n }]);
    expect(await app.thread.getSignalMask()).toEqual(["SIGALRM", "SIGTERM"]);
    await app.thread.setSignalMask(["SIGALRM"]);
    expect(await runToEnd(app, (stop) => stop.signal)).toEqual({ seen: ["SIGTERM"], exitCode: 0 });
    expect(await output).toBe("15:9 10:5 ");
  });

  test.each(["the first stop", "a breakpoint", "a syscall's entry"])("a signal is sent from %s", async (where) => {
    const app = await open(program("answer"));
    if (where === "a breakpoint") await app.breakAt("compute").then(() => app.continue());
    if (where === "a syscall's entry") await app.runToSyscall();
    expect(await app.continue({ signal: "SIGTERM" })).toMatchObject({
      type: "exit",
      exitCode: null,
      signal: "SIGTERM",
    });
  });

  test("a step with a signal ends at its handler", async () => {
    const { app } = await atSignal();
    const stop = await app.thread.step();
    expect(stop.type).toBe("step");
    expect(await programCounter(stop.thread)).toBe(await stop.thread.addressOf("on_signal"));
  });

  test("a detach delivers the signal that the program had stopped for", async () => {
    const { app, output } = await atSignal();
    await app.detach();
    expect(await output).toBe("10:5 ");
  });
});

describe("seccomp", () => {
  test("a filter that asks for a tracer gets one only on request", async () => {
    expect(await runToEnd(await open(program("filtered")))).toEqual({ seen: [], exitCode: 38 });
    const app = await open(program("filtered"), [], { stopOn: ["seccomp"] });
    expect(await app.continue()).toMatchObject({ type: "seccomp", name: "getppid", data: 77 });
    expect(await app.thread.getEventMessage()).toBe(77n);
    expect((await app.thread.syscall("getpid")).result).toBe(BigInt(app.pid));
    await expect(app.thread.syscall("getsid")).rejects.toMatchObject(failsWith("PERMISSION_DENIED"));
    expect(await app.thread.getSyscallInfo()).toMatchObject({ at: "seccomp", name: "getppid", data: 77 });
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
  });

  test("filters are read and suspended with CAP_SYS_ADMIN, and refused without", async () => {
    const app = await stoppedAt("syscall", program("filtered"));
    if (!isAdmin) {
      await expect(app.thread.getSeccompFilters()).rejects.toMatchObject(failsWith("PERMISSION_DENIED"));
      await expect(app.configure({ suspendSeccomp: true })).rejects.toMatchObject(failsWith("PERMISSION_DENIED"));
      expect((await runToEnd(app)).exitCode).toBe(38);
      return;
    }
    const [allow, ask, ...more] = await app.thread.getSeccompFilters();
    expect([allow, ask.length, more]).toEqual([[{ code: 6, jt: 0, jf: 0, k: 0x7fff0000 }], 6, []]);
    await app.configure({ suspendSeccomp: true });
    expect((await runToEnd(app)).exitCode).toBe(0);
  });
});

describe.each([false, true])("an injected syscall, with classic: %s", (classic) => {
  test("has its effect, reports errors, and leaves the registers as they were", async () => {
    const app = await open(program("answer"), [], { classic, stdio: "pipe" });
    const { thread } = app;
    const before = await thread.getRegisters();
    expect(await thread.syscall("write", 1, await thread.addressOf("message"), 4)).toEqual({ result: 4n });
    expect(await thread.syscall(byProcessor({ x64: 3, arm64: 57 }), 999)).toEqual({ result: -1n, error: "EBADF" });
    expect(await thread.getRegisters()).toEqual(before);
    const output = text(app.stdout);
    expect([await runToEnd(app), await output]).toEqual([{ seen: [], exitCode: 20 }, "read"]);
  });

  test("does not disturb the calls that threads are blocked in", async () => {
    const target = await startWaiting();
    const app = await open(target.pid, { classic });
    for (const thread of await app.threads()) expect((await thread.syscall("gettid")).result).toBe(BigInt(thread.tid));
    await app.detach();
    target.stdin.write("x");
    expect(await target.status).toBe(0);
  });

  test("works at every syscall stop and every event, each of which is still reported once", async () => {
    const run = async (inject) => {
      const stopOn = ["fork", "vfork-done", "exec"];
      const app = await open("sh", ["-c", "(exit 0); /bin/true; exit 4"], { classic, stopOn, signals: [] });
      const entries = [];
      for (let stop = await app.runToSyscall(); stop.type !== "exit"; stop = await app.runToSyscall()) {
        if (inject) expect((await stop.thread.syscall("gettid")).result).toBe(BigInt(stop.tid));
        if (stop.type !== "syscall-exit") entries.push(stop.name ?? stop.type);
      }
      expect(app.stop.exitCode).toBe(4);
      // How often the shell waits depends on when its SIGCHLD comes.
      return entries.filter((name) => !["wait4", "rt_sigreturn"].includes(name)).sort();
    };
    expect(await run(true)).toEqual(await run(false));
  });

  test("that blocks ends with an interrupt or a kill", async () => {
    const app = await open(program("answer"), [], { classic });
    const paused = app.thread.syscall("ppoll", 0, 0, 0, 0, 8);
    await app.interrupt();
    expect(await paused).toEqual({ result: -1n, error: "EINTR" });
    const again = app.thread.syscall("ppoll", 0, 0, 0, 0, 8).catch((error) => error);
    expect((await app.kill()).signal).toBe("SIGKILL");
    await again;
  });

  test("that ends the process is an error", async () => {
    const app = await open(program("answer"), [], { classic });
    await expect(app.thread.syscall("exit_group", 9)).rejects.toMatchObject(failsWith("THREAD_GONE"));
    expect(await app.continue()).toMatchObject({ type: "exit", exitCode: 9 });
  });
});
