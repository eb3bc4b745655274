// The names of registers that mean the same on every architecture.
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { failsWith, program, stoppedAt } from "./harness.ts";

const [own, foreign] = process.arch === "arm64" ? ["aarch64", "x86_64"] : ["x86_64", "aarch64"];
const inFunction = () => stoppedAt("weigh", program("six-arguments"));

test("a function's arguments, its address and its stack", async () => {
  const { thread } = await inFunction();
  const { sp, pc, result: _, ...args } = await thread.getRegisters("portable");
  expect(args).toEqual({ arg0: 1n, arg1: 2n, arg2: 3n, arg3: 4n, arg4: 5n, arg5: 6n });
  expect(pc).toBe(await thread.addressOf("weigh"));
  expect((await thread.maps()).find(({ start, end }) => start <= sp && sp < end).path).toBe("[stack]");
});

test("each argument can be changed, and then the result", async () => {
  const app = await inFunction();
  await app.thread.setRegisters({ arg0: 6n, arg1: 5n, arg2: 4n, arg3: 3n, arg4: 2n, arg5: 1n });
  const { thread } = await app.thread.finish();
  expect((await thread.getRegisters("portable")).result).toBe(56n);
  await thread.setRegisters({ result: 9n });
  expect(await app.continue()).toMatchObject({ type: "exit", exitCode: 9 });
});

test("an interceptor has them too", async () => {
  const seen = [];
  const lseek = async ({ thread }) => {
    seen.push(await thread.getRegisters("portable"));
  };
  await trace("dd", ["if=/etc/passwd", "bs=1", "skip=1", "count=1"], { stdio: "ignore", intercept: { lseek } }).wait();
  expect(seen[0]).toMatchObject({ arg0: 0n, pc: expect.any(BigInt) });
});

test("an architecture's own names are given only on that architecture", async () => {
  const { thread } = await inFunction();
  expect(await thread.getRegisters(own)).toEqual(await thread.getRegisters());
  expect(await thread.getFloatRegisters(own)).toEqual(await thread.getFloatRegisters());
  await expect(thread.getRegisters(foreign)).rejects.toMatchObject(failsWith("NOT_SUPPORTED"));
  await expect(thread.getFloatRegisters(foreign)).rejects.toMatchObject(failsWith("NOT_SUPPORTED"));
});

test("two names of one register must agree", async () => {
  const { thread } = await inFunction();
  const ownName = own === "x86_64" ? "rdi" : "x0";
  await expect(thread.setRegisters({ arg0: 7n, [ownName]: 8n })).rejects.toMatchObject(failsWith("INVALID_ARGUMENT"));
  await thread.setRegisters({ arg0: 7n, [ownName]: 7n });
  expect((await thread.getRegisters())[ownName]).toBe(7n);
});
