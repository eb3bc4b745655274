import { readFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { attach } from "@ptx/sdk";
import { expect, test } from "vitest";
import { eventually, statusField } from "../../../test/harness/conditions.js";
import { x86Test } from "../../../test/harness/processor.js";
import { compile, root } from "../../../test/harness/programs.js";
import { runBash, start } from "./run.js";

/** The bytes of every executable mapping, by its line in /proc/PID/maps. */
async function codeOf(pid) {
  const memory = await open(`/proc/${pid}/mem`);
  const code = {};
  for (const line of readFileSync(`/proc/${pid}/maps`, "latin1").split("\n")) {
    const [, from, to] = line.match(/^([1-7]\w+)-(\w+) r.x/) ?? [];
    if (!from) continue;
    const bytes = Buffer.alloc(parseInt(to, 16) - parseInt(from, 16));
    await memory.read(bytes, 0, bytes.length, parseInt(from, 16));
    code[line] = bytes.toString("base64");
  }
  await memory.close();
  return code;
}

x86Test("attaching in fast mode follows children, and detaching leaves nothing behind", async () => {
  // Through a shell, because the SDK does not attach to a child that Node waits for.
  const survivor = compile(join(root, "test/stress/survivor.c"));
  const shell = start("sh", ["-c", `sh -c 'printf $$; exec "$0"' "$0"; exit $?`, survivor]);
  const pid = Number(await eventually(() => shell.seen.stdout.match(/^(\d+)\n/)?.[1]));
  const look = async () => ({
    code: await codeOf(pid),
    caught: statusField(pid, "SigCgt"),
    shared: readFileSync(`/proc/${pid}/maps`, "latin1").match(/^\S+ ...s .*$/gm),
  });
  const before = await look();

  const run = attach(pid, { fast: true, syscallLimit: 100_000 });
  const processes = new Set();
  for await (const event of run) if (event.type === "syscall") processes.add(event.pid);
  expect(processes.size).toBeGreaterThan(1);
  expect(run.statistics.callsWithoutStop / run.statistics.calls).toBeGreaterThan(0.5);

  expect(await look()).toEqual(before);
  shell.child.stdin.end();
  expect(await shell.ended).toMatchObject({ status: 0, stderr: "" });
});

test.each(["ulimit -f 1", "ulimit -l 0"])("fast mode stays on after %s", async (limit) => {
  const dd = "dd if=/dev/zero of=/dev/null bs=1 count=5000 status=none";
  const { status, stderr } = await runBash(`"$PTX" record --fast -o run.ptx sh -c '${limit}; ${dd}'`);
  expect(status).toBe(0);
  expect(stderr).not.toMatch(/stopped|fast mode/);
});

test("a run that mostly stopped ends by saying how much, and why", async () => {
  const { stderr } = await runBash(`"$PTX" trace --fast -y -o log dd if=/dev/zero of=/dev/null bs=1 count=1500`);
  expect(stderr).toMatch(/\d+% of .*calls stopped.* because they are intercepted, or need a path, a descriptor/);
});
