import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { byProcessor } from "../../../../test/harness/processor.ts";
import { scratchFolder } from "../../../../test/harness/programs.ts";
import { GUARDED_BRANCHES, open, program, programCounter, startWaiting, stoppedAt } from "./harness.ts";

const OPTIMIZED = ["-O2", "-fomit-frame-pointer"];
const FRAME_POINTER = byProcessor({ x64: "rbp", arm64: "x29" });
const NO_TABLES = ["-fno-asynchronous-unwind-tables", "-fno-unwind-tables"];
const CHAIN = ["leaf", "handler", "inner", "outer", "main"];
const source = readFileSync(new URL("programs/stack.c", import.meta.url), "utf8").split("\n");
const lineOf = (name) => source.findIndex((line) => line.endsWith(`// ${name}'s line`)) + 1;
const ours = (frames) => frames.map((frame) => frame.symbol).filter((symbol) => CHAIN.includes(symbol));
const framesAtLeaf = async (command, args = []) =>
  (await stoppedAt("leaf", command, args, { signals: [] })).thread.backtrace();

function copyOf(command) {
  const copy = join(scratchFolder(), "odd name\n");
  copyFileSync(command, copy);
  return copy;
}

function expectLines(frames) {
  const lines = ["handler", "inner", "outer"].map((name) => frames.find((frame) => frame.symbol === name));
  expect(lines.map(({ file, line }) => [file.split("/").at(-1), line])).toEqual(
    lines.map(({ symbol }) => ["stack.c", lineOf(symbol)]),
  );
}

test.each([
  ["without frame pointers", []],
  ["with guarded branches", [GUARDED_BRANCHES]],
  ["linked statically", ["-static"]],
  ["with compressed DWARF 4", ["-gdwarf-4", "-gz"]],
  ["with only .debug_frame", NO_TABLES],
])("a backtrace crosses a signal frame in a program %s", async (_, flags) => {
  const frames = await framesAtLeaf(program("stack", [...OPTIMIZED, ...flags]));
  expect(ours(frames)).toEqual(CHAIN);
  expect(frames[0]).toMatchObject({ symbolOffset: 0n, module: program("stack", [...OPTIMIZED, ...flags]) });
  expect(frames.at(-1).symbol).toBe("_start");
  expectLines(frames);
});

test("frame pointers serve where there are no tables", async () => {
  const flags = ["-g0", ...NO_TABLES, "-fno-omit-frame-pointer"];
  expect(ours(await framesAtLeaf(program("stack", flags)))).toEqual(CHAIN);
});

test("symbols and lines are found in a separate debug file", async () => {
  const folder = scratchFolder();
  execFileSync("objcopy", ["--only-keep-debug", program("stack", OPTIMIZED), "app.debug"], { cwd: folder });
  execFileSync("objcopy", ["-S", "--add-gnu-debuglink=app.debug", program("stack", OPTIMIZED), "app"], { cwd: folder });
  expectLines(await framesAtLeaf(join(folder, "app")));
});

test("a program that has been deleted still has its symbols", async () => {
  const copy = copyOf(program("waiting"));
  const target = await startWaiting(copy);
  rmSync(copy);
  const app = await open(target.pid);
  expect(await app.thread.backtrace()).toContainEqual(
    expect.objectContaining({ symbol: "wait_in_read", module: copy }),
  );
  expect(await app.thread.maps()).toContainEqual(expect.objectContaining({ path: copy, deleted: true }));
});

test("a program without section headers is unwound all the same", async () => {
  const copy = copyOf(program("stack", OPTIMIZED));
  writeFileSync(copy, readFileSync(copy).fill(0, 0x28, 0x30).fill(0, 0x3c, 0x40));
  const offsets = async (command) =>
    (await (await stoppedAt("getppid", command, [], { signals: [] })).thread.backtrace()).map((it) => it.moduleOffset);
  expect(await offsets(copy)).toEqual(await offsets(program("stack", OPTIMIZED)));
});

test("the vDSO has symbols, and is unwound", async ({ skip }) => {
  skip(!readFileSync("/proc/self/maps", "latin1").includes("[vdso]"), "this kernel maps no vDSO");
  const app = await stoppedAt(
    byProcessor({ x64: "__vdso_clock_gettime", arm64: "__kernel_clock_gettime" }),
    program("stack", OPTIMIZED),
    ["clock"],
  );
  const frames = await app.thread.backtrace();
  expect([frames[0].module, frames[0].symbol, frames[2].symbol]).toEqual([
    "[vdso]",
    expect.stringMatching(/^(__kernel_)?clock_gettime$/),
    "main",
  ]);
});

test("a call through a null pointer shows its caller", async () => {
  const app = await open(program("stack", OPTIMIZED), ["null"]);
  const { thread } = await app.continue();
  expect(await thread.getSiginfo()).toMatchObject({ signal: "SIGSEGV", address: 0n });
  expect((await thread.backtrace({ limit: 3 })).map((frame) => frame.symbol)).toEqual([undefined, "call_null", "main"]);
});

test("a deep stack is cut at the limit", async () => {
  const { thread } = await stoppedAt("leaf", program("stack", OPTIMIZED), ["deep"]);
  expect(await thread.backtrace()).toHaveLength(256);
  expect((await thread.backtrace({ limit: 5000 })).filter((frame) => frame.symbol === "recurse")).toHaveLength(1001);
});

test("junk on the stack and in the registers only shortens a backtrace", async () => {
  const { thread } = await stoppedAt("leaf", program("stack", OPTIMIZED), [], { signals: [] });
  const { sp } = await thread.getRegisters("portable");
  const real = (await thread.backtrace()).map((frame) => frame.address);
  const word = fc.oneof(fc.constantFrom(...real, sp, 0n, 2n ** 64n - 1n), fc.bigInt(0n, 2n ** 64n - 1n));
  const survives = fc.asyncProperty(fc.array(word, { minLength: 64, maxLength: 64 }), async (words) => {
    await thread.writeMemory(sp, new Uint8Array(BigUint64Array.from(words).buffer));
    await thread.setRegisters({ pc: words[63], [FRAME_POINTER]: words[62], sp: words[61] % 2n ? sp : words[60] });
    expect((await thread.backtrace())[0].address).toBe(words[63]);
  });
  await fc.assert(survives, { seed: 5, numRuns: 200 });
});

test("damage to the parts of a file that are not loaded only costs names", async () => {
  const whole = readFileSync(program("stack", ["-O2", "-static"]));
  const app = await stoppedAt("leaf", program("stack", ["-O2", "-static"]), [], { signals: [] });
  const pc = await programCounter(app.thread);
  const copy = copyOf(program("stack", ["-O2", "-static"]));
  const unloaded = whole.lastIndexOf("GCC: (");
  const spot = fc.oneof(
    fc.integer({ min: unloaded, max: unloaded + 4000 }),
    fc.integer({ min: whole.length - 2400, max: whole.length - 1 }),
  );
  const survives = fc.asyncProperty(fc.array(fc.tuple(spot, fc.nat(255)), { minLength: 20 }), async (changes) => {
    const damaged = Buffer.from(whole);
    for (const [offset, byte] of changes) damaged[offset] = byte;
    writeFileSync(copy, damaged);
    await using broken = await open(copy, [], { signals: [] });
    await broken.breakAt(pc);
    expect((await (await broken.continue()).thread.backtrace())[0].address).toBe(pc);
  });
  await fc.assert(survives, { seed: 5, numRuns: 40 });
});

test("a trace has stacks too, across an exec", async () => {
  const command = ["-c", `exec ${program("stack", OPTIMIZED)}`];
  const stacks = [];
  for await (const event of trace("sh", command, { syscalls: ["getppid"], stacks: true })) {
    if (event.type === "syscall") stacks.push(event.stack);
  }
  expect(stacks.map((frames) => frames[0].symbol)).toEqual(stacks.map(() => "getppid"));
  expect(ours(stacks.at(-1))).toEqual(CHAIN);
  expectLines(stacks.at(-1));
});
