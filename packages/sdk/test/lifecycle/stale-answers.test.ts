// What ptx has learnt about a program must not outlive its truth.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { eventually } from "../../../../test/harness/conditions.js";
import { compile, scratchFolder } from "../../../../test/harness/programs.js";
import { open, runToEnd } from "../debug/harness.js";
import { exited, forEachClient, isTracer, launch, program } from "./sessions.js";

describe("when a library is overwritten and loaded again", () => {
  const NAMES = ["from_one", "from_two", "from_one"];
  const source = new URL("programs/replaced-library.c", import.meta.url);
  const library = (name) => compile(source, ["-shared", "-fPIC", `-DNAME=${name}`]);
  const args = () => [join(scratchFolder(), "plugin.so"), ...NAMES.map(library)];

  test("a trace's stacks have its new symbols", async () => {
    const callers = [];
    for await (const event of trace(program("replaced-library"), args(), { syscalls: ["getppid"], stacks: true })) {
      if (event.type === "syscall") callers.push(event.stack[1].symbol);
    }
    expect(callers).toEqual(NAMES);
  });

  test("the debugger's backtraces have its new symbols", async () => {
    const app = await open(program("replaced-library"), args());
    await app.breakAt("getppid");
    const caller = async ({ thread }) => (await thread.backtrace())[1].symbol;
    expect(await runToEnd(app, caller)).toEqual({ seen: NAMES, exitCode: 0 });
  });

  test("a breakpoint is set only in the version that has its symbol", async () => {
    const app = await open(program("replaced-library"), args());
    await app.breakAt("from_two");
    const place = async ({ thread }) => (await thread.backtrace())[0].symbol;
    expect(await runToEnd(app, place)).toEqual({ seen: ["from_two"], exitCode: 0 });
  });
});

forEachClient((client) => {
  test("a vsyscall is not shown as blocked", async ({ skip }) => {
    skip(!readFileSync("/proc/self/maps", "latin1").includes("[vsyscall]"), "this kernel has no vsyscall page");
    const session = await launch(client, program("vsyscall"));
    const blocked = () => session.calls.filter((call) => call.type === "blocked");
    await eventually(() => blocked().some((call) => call.name === "read" && call.args.fd === 0));
    session.stdin.end();
    expect(await session.ended).toEqual(exited(0));
    expect(blocked().filter((call) => call.name === "time")).toEqual([]);
  });
}, isTracer);
