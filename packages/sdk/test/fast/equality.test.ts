import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createFormatter } from "@ptx/sdk";
import { expect, test } from "vitest";
import { compile, scratchFolder } from "../../../../test/harness/programs.js";
import { callsTo, exited, ofType, traced } from "../engine/tracing.js";
import { program } from "../lifecycle/sessions.js";

const shapes = (flags = []) => compile(new URL("programs/many-shapes.c", import.meta.url), flags);

function folderToLookAt() {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "file"), "content");
  symlinkSync("x".repeat(70), join(cwd, "link"));
  return cwd;
}

/** What differs between two runs of the same program is its ids, its addresses and its random bytes. */
function linesOf({ events, pid }, options) {
  const formatter = createFormatter({ verbose: options.verbose, instructionPointers: true });
  // The loader trims each library to its alignment, by amounts that depend on where the kernel has put it.
  const loaded = events.findIndex(({ name }) => name === "set_tid_address");
  return events
    .filter(({ name }, index) => index > loaded || name !== "munmap")
    .filter((event) => event.type !== "blocked" && event.name !== "getrandom")
    .map((event) => formatter.format(event).replaceAll(new RegExp(`\\b${pid}\\b`, "g"), "PID"))
    .map((line) =>
      line.replace(/\b(0x|0000)[\da-f]{9}([\da-f]{3})\b/g, (_, prefix, low) => (prefix === "0x" ? "ADDRESS" : low)),
    )
    .map((line) => line.replace(/\s+/g, " ").replace(/st_atime=.*?st_mtime/, ""));
}

test.each([
  {},
  { stringLimit: 0 },
  { stringLimit: 500, verbose: true },
  { instructionPointers: true, wholeReads: [4] },
])("both modes give the same events with %j", async (options) => {
  const cwd = folderToLookAt();
  const plain = await traced(shapes(), [], { ...options, cwd });
  const fast = await traced(shapes(), [], { ...options, cwd, fast: true });
  expect(fast.result).toEqual(exited(0));
  expect(linesOf(fast, options)).toEqual(linesOf(plain, options));
  expect(fast.statistics.callsWithoutStop / fast.statistics.calls).toBeGreaterThan(0.5);
});

test("a program at a fixed address is patched too", async () => {
  const { result, statistics } = await traced(shapes(["-static", "-Wl,--eh-frame-hdr"]), [], {
    cwd: folderToLookAt(),
    fast: true,
  });
  expect(result).toEqual(exited(0));
  expect(statistics.callsWithoutStop).toBeGreaterThan(1000);
});

test("a thread's calls do not overlap in time", async () => {
  const { events } = await traced(shapes(), [], { cwd: folderToLookAt(), fast: true });
  const calls = ofType(events, "syscall");
  expect(calls.filter((call, index) => call.elapsed + call.duration > calls[index + 1]?.elapsed)).toEqual([]);
});

test("a call that returned before another was entered comes first, across threads", async () => {
  const { events, statistics } = await traced(compile(new URL("programs/relay.c", import.meta.url)), [], {
    fast: true,
  });
  expect(callsTo(events, "lseek").map((call) => Number(call.args.offset))).toEqual([...Array(3000).keys()]);
  expect(statistics.callsWithoutStop).toBeGreaterThan(2000);
});

test("intercepted calls stop, and the rest stay fast", async () => {
  const args = ["if=/dev/zero", "of=/dev/null", "bs=1", "count=300", "status=none"];
  let writes = 0;
  const { result, statistics } = await traced("dd", args, { fast: true, intercept: { write: () => writes++ } });
  expect([result, writes]).toEqual([exited(0), 300]);
  expect(statistics.callsWithoutStop).toBeGreaterThan(200);
});

test("with stacks, every reported call has one", async () => {
  const { events } = await traced(program("counting-threads"), ["1", "100"], {
    fast: true,
    stacks: true,
    syscalls: ["lseek"],
  });
  expect(callsTo(events, "lseek").map((call) => call.stack[1].symbol)).toEqual(Array(100).fill("count"));
});

test("more threads than there are rings", async () => {
  const crowd = compile(new URL("programs/crowd.c", import.meta.url));
  const { events, result, statistics } = await traced(crowd, ["600", "20"], { fast: true, syscalls: ["lseek"] });
  expect(result).toEqual(exited(0));
  expect(callsTo(events, "lseek")).toHaveLength(600 * 20);
  expect(statistics.callsWithoutStop).toBeGreaterThan(4000);
});
