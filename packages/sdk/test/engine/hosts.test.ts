// What the SDK does for the program that imports it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createFormatter, debug, trace } from "@ptx/sdk";
import { expect, onTestFinished, test, vi } from "vitest";
import { root } from "../../../../test/harness/programs.js";

const DELAYED = `
  const run = require("@ptx/sdk").trace("sh", ["-c", "cd /"], { inject: ["chdir:delay_enter=5ms"] });
  for await (const event of run) if (event.type === "syscall" && event.delayed) console.log(event.name);
  console.log((await require("@ptx/sdk").trace("true").wait()).exitCode);`;

test.for([
  ["the globals", "globalThis.setImmediate = globalThis.setTimeout = () => {}; performance.now = Date.now = () => 0;"],
  ["node:test", 'require("node:test").mock.timers.enable();'],
])("a trace runs when timers were faked before the import: %s", ([, fake]) => {
  const script = `${fake} (async () => { ${DELAYED} })();`;
  expect(execFileSync(process.execPath, ["--no-warnings", "-e", script], { cwd: root, encoding: "utf8" })).toBe(
    "chdir\n0\n",
  );
});

test("and under this runner's fake timers", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const run = trace("sh", ["-c", "cd /"], { inject: ["chdir:delay_exit=5ms"] });
  const delayed = [];
  for await (const event of run) if (event.type === "syscall" && event.delayed) delayed.push(event.name);
  expect(delayed).toEqual(["chdir"]);
});

test("a misspelt option gets a warning that names the right one", async () => {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  await trace("true", [], { onWarning, syscall: [], inherit: { timer: {} }, timestamps: "other's" }).wait();
  expect(warnings).toEqual([
    'the option "syscall" is unknown, and is ignored; did you mean "syscalls"?',
    'the option "timer" is unknown, and is ignored; did you mean "timers"?',
  ]);
});

test("without onWarning, it is one of Node's warnings", async () => {
  const emit = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => emit.mockRestore());
  createFormatter({ colour: true, status: ["failed"] });
  await (await debug("true", [], { stopon: [] })).kill();
  expect(emit.mock.calls.map(([message, { code }]) => `${code} ${/mean "(\w+)"/.exec(message)[1]}`)).toEqual([
    "PTX_UNKNOWN_OPTION color",
    "PTX_UNKNOWN_OPTION stopOn",
  ]);
});

test("editors complete the error codes that the manual lists", () => {
  const read = (path) => readFileSync(join(root, path), "utf8");
  const rows = read("docs/errors.md").match(/^\| `.*?\|/gm);
  const typed = read("packages/core/src/checks/error.ts").match(/(?<=\| ")\w+/g);
  expect(typed.sort()).toEqual(rows.flatMap((row) => row.match(/\w+/g)).sort());
});
