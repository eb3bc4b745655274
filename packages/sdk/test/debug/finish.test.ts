import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../../../../test/harness/programs.ts";
import { failsWith, firstArgument, open, program, stoppedAt } from "./harness.ts";

/** Stopped at the entry of `sum(99)`, which `sum(100)` has called. */
async function inRecursion(args = [], flags = []) {
  const app = await open(program("returns", flags), args);
  const breakpoint = await app.breakAt("sum");
  while ((await firstArgument(await app.continue())) !== 99);
  await breakpoint.remove();
  return app;
}

test.for(["-O0", "-O2"])("gives the result of this call, not of a deeper one: %s", async (level) => {
  const app = await inRecursion([], [level]);
  await app.thread.step();
  const stop = await app.thread.finish();
  expect(stop).toMatchObject({ type: "finish", result: 4950n });
  expect(app.stop).toBe(stop);
  expect(await app.thread.finish()).toMatchObject({ type: "finish", result: 5050n });
  expect((await app.thread.backtrace())[0].symbol).toBe("main");
  expect(await app.continue()).toMatchObject({ type: "exit", exitCode: 7 });
});

test("nor of another thread's", async () => {
  const app = await inRecursion(["threads"]);
  expect(await app.thread.finish({ others: true })).toMatchObject({ type: "finish", tid: app.pid, result: 4950n });
});

test("a breakpoint on the way comes first, and leaves nothing behind", async () => {
  const app = await inRecursion();
  const breakpoint = await app.breakAt("sum");
  expect(await app.thread.finish()).toMatchObject({ type: "breakpoint", breakpoints: [breakpoint] });
  await breakpoint.remove();
  expect(await app.continue()).toMatchObject({ type: "exit", exitCode: 7 });
});

test("so does the program's end", async () => {
  const app = await stoppedAt("leave", program("returns"));
  expect(await app.thread.finish()).toMatchObject({ type: "exit", exitCode: 7 });
});

test("and an interrupt", async () => {
  const app = await stoppedAt("clock_nanosleep", "sleep", ["1000"]);
  const finishing = app.thread.finish();
  await expect(app.continue()).rejects.toMatchObject(failsWith("PROGRAM_RUNNING"));
  expect((await app.interrupt()).type).toBe("interrupt");
  expect(await finishing).toBe(app.stop);
});

test("a program's entry point has nothing to return to", async () => {
  const app = await open(program("returns"));
  await expect(app.thread.finish()).rejects.toMatchObject(failsWith("WRONG_STOP"));
});

test("a module is named by its soname", async () => {
  const library = join(scratchFolder(), "libplugin.so.1.2.3");
  copyFileSync(program("plugin", ["-shared", "-fPIC", "-Wl,-soname,libplugin.so.1"]), library);
  const app = await stoppedAt("main", program("returns"), [], { env: { LD_PRELOAD: library } });
  const find = (module) => app.breakAt("plugged", { module, required: true });
  expect(await (await find("libplugin.so.1")).addresses()).toHaveLength(1);
  await expect(find("libplugin.so.2")).rejects.toMatchObject(failsWith("SYMBOL_NOT_FOUND"));
});
