import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { root } from "../../../../test/harness/programs.ts";
import { program, startWaiting } from "./harness.ts";

async function example(name, ...args) {
  return (await promisify(execFile)(process.execPath, [join(root, "examples", name), ...args])).stdout;
}

test("count-calls", async () => {
  expect(await example("count-calls.mjs", "compute", program("calls"), "3", "40")).toBe("compute: 120 calls\n");
});

test("dump-stacks", async () => {
  const target = await startWaiting();
  const [main, other] = (await example("dump-stacks.mjs", String(target.pid))).split(/^thread /m).slice(1);
  expect(main).toMatch(/^ {2}wait_in_read at .*waiting\.c:\d+\n {2}main at /m);
  expect(other).toMatch(/^ {2}epoll_p?wait at .*\n {2}wait_in_epoll at /m);
  target.stdin.write("x");
  expect(await target.status).toBe(0);
});

test("emulate-syscall", async () => {
  expect(await example("emulate-syscall.mjs", "uname", "-sr")).toBe("Plan9 4.0\n");
});
