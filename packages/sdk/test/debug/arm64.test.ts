// What only arm64 has, or does in its own way.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { debug, trace } from "@ptx/sdk";
import { describe, expect } from "vitest";
import { armTest as test } from "../../../../test/harness/processor.ts";
import { scratchFolder } from "../../../../test/harness/programs.ts";
import { failsWith, firstArgument, open, program, programCounter, runToEnd, stoppedAt } from "./harness.ts";

const quiet = { signals: [] };
const targetOf = (stop) => `${stop.type} ${stop.breakpoint.target}`;
const valueAt = async ({ thread, address }) => (await thread.readMemory(address, 1))[0];

describe("registers", () => {
  test("the raw set holds the general registers", async () => {
    const app = await stoppedAt("compute", program("answer"));
    const set = await app.thread.getRegisterSet("NT_PRSTATUS");
    expect([set.length, set.readBigUInt64LE(0)]).toEqual([272, 10n]);
    set.writeBigUInt64LE(12n, 0);
    await app.thread.setRegisterSet("NT_PRSTATUS", set);
    expect(await app.thread.getRegisters()).toMatchObject({ x0: 12n, syscallno: 2n ** 64n - 1n });
    expect((await runToEnd(app)).exitCode).toBe(24);
  });

  test("floating-point registers", async () => {
    const app = await stoppedAt("halve", program("answer"));
    await app.thread.setFloatRegisters({ v: [new Uint8Array(Float64Array.of(8).buffer)] });
    expect((await app.thread.getFloatRegisters()).v[0].readDoubleLE()).toBe(8);
    expect((await runToEnd(app)).exitCode).toBe(24);
  });

  test("the call that a thread is entering is changed by its number", async () => {
    const app = await stoppedAt("leaf", program("stack"), [], quiet);
    const { thread } = await app.thread.runToSyscall();
    await thread.setRegisters({ syscallno: 172n });
    expect(await thread.runToSyscall()).toMatchObject({ name: "getpid", result: BigInt(app.pid) });
  });

  test("an injected call leaves the scalable vectors as they were", async ({ skip }) => {
    skip(!/ sve\b/.test(readFileSync("/proc/cpuinfo", "latin1")), "this processor has no scalable vectors");
    const app = await stoppedAt("in_vectors", program("arm64"), ["vectors"]);
    await app.thread.syscall("getpid");
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 0 });
  });
});

describe("an exclusive load and store", () => {
  test("are one step", async () => {
    const app = await stoppedAt("at_load", program("arm64"), ["exclusive"]);
    const { thread } = await app.thread.step();
    expect(await programCounter(thread)).toBe(await thread.addressOf("after_loop"));
    expect(await runToEnd(app)).toEqual({ seen: [], exitCode: 3 });
  });

  test.for([
    ["at_load", false],
    ["at_store", false],
    ["at_store", true],
  ])("hit a breakpoint %s once a round, with hardware: %s", async ([label, hardware]) => {
    const app = await open(program("arm64"), ["exclusive"]);
    await app.breakAt(label, { hardware });
    expect(await runToEnd(app)).toEqual({ seen: Array(3).fill("breakpoint"), exitCode: 3 });
  });

  test("hit a watchpoint once a round", async () => {
    const app = await open(program("arm64"), ["exclusive"]);
    await app.watch("counter");
    expect(await runToEnd(app, valueAt)).toEqual({ seen: [1, 2, 3], exitCode: 3 });
  });
});

describe("a watchpoint", () => {
  test("is reported after the write, in every thread and child", async () => {
    const app = await open(program("watched"), [], quiet);
    await app.watch("counter");
    expect(await runToEnd(app, valueAt)).toEqual({ seen: [1, 2, 3], exitCode: 0 });
  });

  test("sees reads too if it is asked to, and covers only its own bytes", async () => {
    const app = await open(program("watched"), [], { ...quiet, follow: false });
    await app.watch("counter", { access: "read-write" });
    await app.watch((await app.thread.addressOf("buffer")) + 1n, { access: "read-write" });
    expect(await runToEnd(app, targetOf)).toEqual({ seen: Array(5).fill("watchpoint counter"), exitCode: 0 });
  });

  test("is reported with another that the same instruction hits", async () => {
    const app = await open(program("arm64"), ["pair"]);
    const pair = await app.thread.addressOf("pair");
    const both = [await app.watch(pair, { size: 8 }), await app.watch(pair + 12n, { size: 4 })];
    expect(await runToEnd(app, (stop) => stop.breakpoints)).toEqual({ seen: [both], exitCode: 0 });
  });

  test("sees the write of an instruction that is stepped, or has a breakpoint", async () => {
    const app = await stoppedAt("bump", program("watched"), [], { ...quiet, follow: false });
    await app.watch("counter");
    let store = 0n;
    do store = await programCounter(app.thread);
    while ((await app.thread.step()).type === "step");
    expect([app.stop.type, await programCounter(app.thread)]).toEqual(["watchpoint", store + 4n]);
    await app.breakAt(store);
    expect(await runToEnd(app)).toEqual({ seen: ["breakpoint", "watchpoint"], exitCode: 0 });
  });

  test("is refused when all are taken, which leaves the hardware breakpoints", async () => {
    const app = await open(program("watched"), [], { ...quiet, follow: false });
    const [buffer, [slots]] = [
      await app.thread.addressOf("buffer"),
      await app.thread.getRegisterSet("NT_ARM_HW_WATCH"),
    ];
    const taken = [];
    while (taken.length < slots) taken.push(await app.watch(buffer + BigInt(taken.length + 1)));
    await expect(app.watch("wide")).rejects.toMatchObject(failsWith("HARDWARE_EXHAUSTED"));
    await app.breakAt("main", { hardware: true });
    await taken[0].remove();
    await app.watch("wide");
    expect(await runToEnd(app, targetOf)).toEqual({ seen: ["breakpoint main", "watchpoint wide"], exitCode: 0 });
  });
});

describe("a hardware breakpoint", () => {
  test("holds across fork, vfork, threads and exec", async () => {
    const app = await open(program("family"), [], quiet);
    await app.breakAt("compute", { hardware: true });
    expect(await runToEnd(app, firstArgument)).toEqual({ seen: [1, 2, 3, 5, 4, 6, 7], exitCode: 7 });
  });

  test("and a software one at its address are each hit once", async () => {
    const app = await open(program("watched"), [], { ...quiet, follow: false });
    const hardware = await app.breakAt("bump", { hardware: true });
    await app.breakAt("bump");
    expect((await runToEnd(app, (stop) => stop.breakpoint === hardware)).seen).toEqual([true, false, true, false]);
  });

  test("on a blocking call is hit once, and lets a call be injected", async () => {
    const app = await open(program("awkward"), [], quiet);
    await app.breakAt("at_syscall", { hardware: true });
    await app.breakAt("release_reader");
    const visit = async (stop) => {
      const main = (await app.threads()).find((thread) => thread.tid === app.pid);
      expect((await main.syscall("gettid")).result).toBe(BigInt(app.pid));
      return stop.breakpoint.target;
    };
    expect(await runToEnd(app, visit)).toEqual({ seen: ["at_syscall", "release_reader"], exitCode: 0 });
  });
});

test("a breakpoint inside an instruction is refused", async () => {
  const app = await open(program("answer"));
  await expect(app.breakAt((await app.thread.addressOf("compute")) + 2n)).rejects.toMatchObject(
    failsWith("BAD_ADDRESS"),
  );
});

test("a prologue that the debugger carries out itself does what the processor's does", async () => {
  const app = await open(program("prologues"));
  const { sp } = await app.thread.getRegisters();
  for (const label of ["sub_small", "sub_large", "sub_shifted", "save_small", "save_large"]) {
    await app.breakAt(label);
    await app.breakAt(`after_${label}`);
    const outcomes = [];
    for (const steps of [true, false]) {
      await app.thread.writeMemory(sp - 512n, Buffer.alloc(512));
      await app.thread.setRegisters({ sp, x29: 29n, x30: 30n, pc: await app.thread.addressOf(label) });
      await app.continue();
      if (steps) await app.thread.step();
      const { thread } = await app.continue();
      outcomes.push([await thread.getRegisters(), await thread.readMemory(sp - 512n, 512)]);
    }
    expect(outcomes[1], label).toEqual(outcomes[0]);
  }
});

test("a pointer with a tag is followed, by the debugger and in a trace", async () => {
  const { thread } = await stoppedAt("look_at", program("arm64"), ["tag"]);
  const { x0 } = await thread.getRegisters();
  await thread.writeMemory(x0 + 1n, "T");
  expect([x0 >> 56n, await thread.readString(x0)]).toEqual([0xa5n, "/Tagged"]);
  const paths = [];
  for await (const event of trace(program("arm64"), ["tag"], { syscalls: ["chdir"] })) {
    if (event.type === "syscall") paths.push(event.args.path);
  }
  expect(paths).toEqual(["/tagged"]);
});

describe("a 32-bit program", () => {
  /** It exits with 3. */
  function armProgram(skip) {
    const halves = (...values) => Buffer.from(Uint16Array.from(values).buffer);
    const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
    const [base, entry, size] = [0x10000, 84, 96];
    const path = join(scratchFolder(), "arm32");
    const image = [
      Buffer.from("7f454c46010101000000000000000000", "hex"),
      ...[halves(2, 40), words(1, base + entry, 52, 0, 0x0500_0000), halves(52, 32, 1, 0, 0, 0)],
      words(1, 0, base, base, size, size, 5, base),
      // mov r0, #3; mov r7, #1; svc #0
      words(0xe3a0_0003, 0xe3a0_7001, 0xef00_0000),
    ];
    writeFileSync(path, Buffer.concat(image), { mode: 0o755 });
    skip(spawnSync(path).status !== 3, "this machine runs no 32-bit programs");
    return path;
  }
  const refusal = { code: "NOT_SUPPORTED", message: expect.stringMatching(/arm32 is a 32-bit Arm program/) };

  test("is refused by name", async ({ skip }) => {
    const path = armProgram(skip);
    await expect(trace(path).wait()).rejects.toMatchObject(refusal);
    await expect(debug(path, [])).rejects.toMatchObject(refusal);
  });

  test.for([{}, { syscalls: ["write"] }])(
    "that a traced one starts runs, and fails the trace: %j",
    async (options, { skip }) => {
      const status = join(scratchFolder(), "status");
      const tracing = trace("sh", ["-c", '"$0"; echo $? > "$1"', armProgram(skip), status], options);
      await expect(tracing.wait()).rejects.toMatchObject(refusal);
      expect(readFileSync(status, "latin1")).toBe("3\n");
    },
  );
});
