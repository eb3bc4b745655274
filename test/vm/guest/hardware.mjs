import { deepEqual, equal, rejects } from "node:assert/strict";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { open, program, runToEnd } from "./harness.mjs";

const quiet = { signals: [] };
const kind = (stop) => `${stop.type} ${stop.breakpoint.target}`;

for (const name of ["watched", "watched32"]) {
  test(`a watchpoint sees the writes of every thread and child (${name})`, async (t) => {
    const app = await open(t, program(name), [], quiet);
    await app.watch("counter");
    const tids = new Set();
    const value = async ({ thread, address }) => tids.add(thread.tid) && (await thread.readMemory(address, 4))[0];
    deepEqual(await runToEnd(app, value), { seen: [1, 2, 3], exitCode: 0 });
    equal(tids.size, 3);
  });
}

test("a read-write watchpoint sees reads too, and a child that is not followed has none", async (t) => {
  const app = await open(t, program("watched"), [], { ...quiet, follow: false });
  await app.watch(await app.thread.addressOf("counter"), { access: "read-write", size: 4 });
  deepEqual(await runToEnd(app, (stop) => stop.type), { seen: Array(5).fill("watchpoint"), exitCode: 0 });
});

test("a hardware breakpoint holds across fork, vfork, threads and exec", async (t) => {
  const app = await open(t, program("family"), [], quiet);
  await app.breakAt("compute", { hardware: true });
  const argument = async ({ thread }) => Number((await thread.getRegisters()).rdi);
  deepEqual(await runToEnd(app, argument), { seen: [1, 2, 3, 5, 4, 6, 7], exitCode: 7 });
});

test("a fifth is refused until one is removed, and the registers are then reassigned", async (t) => {
  const app = await open(t, program("watched"), [], quiet);
  const buffer = await app.thread.addressOf("buffer");
  const first = await app.watch(buffer + 8n, { size: 8 });
  for (const offset of [1n, 3n, 5n]) await app.watch(buffer + offset);
  await rejects(app.watch("wide"), { code: "HARDWARE_EXHAUSTED" });
  await rejects(app.breakAt("bump", { hardware: true }), { code: "HARDWARE_EXHAUSTED" });
  await first.remove();
  await rejects(app.watch("buffer"), { code: "INVALID_ARGUMENT" });
  await app.watch("wide");
  deepEqual(await runToEnd(app, kind), { seen: ["watchpoint wide"], exitCode: 0 });
});

const skip = "qemu 7.2 hangs when a single step triggers a watchpoint, under any debugger";
test("a write by an instruction that is stepped, or has a breakpoint, is seen", { skip }, async (t) => {
  const app = await open(t, program("watched"), [], { ...quiet, follow: false });
  const entry = await app.breakAt("bump");
  await app.watch("counter");
  await app.continue();
  await entry.remove();
  let store;
  do store = (await app.thread.getRegisters()).rip;
  while ((await app.thread.step()).type === "step");
  equal(app.stop.type, "watchpoint");
  await app.breakAt(store);
  deepEqual(await runToEnd(app, (stop) => stop.type), { seen: ["breakpoint", "watchpoint"], exitCode: 0 });
});

test("a hardware and a software breakpoint on one address are each hit once", async (t) => {
  const app = await open(t, program("watched"), [], { ...quiet, follow: false });
  const hardware = await app.breakAt("bump", { hardware: true });
  await app.breakAt("bump");
  const { seen } = await runToEnd(app, (stop) => stop.breakpoint === hardware);
  deepEqual(seen, [true, false, true, false]);
});

test("a detach clears the debug registers", async (t) => {
  const app = await open(t, "sh", ["-c", `${program("watched")}; echo $?`], { ...quiet, stdio: "pipe" });
  await app.watch("counter", { module: "watched", access: "read-write" });
  equal((await app.continue()).type, "watchpoint");
  await app.detach();
  equal(await text(app.stdout), "0\n");
});
