import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { isTraced } from "../../../../test/harness/conditions.js";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { program } from "../lifecycle/sessions.js";
import { callsTo, exited, ofType, traced } from "./tracing.js";

const dd = (count) => ["if=/dev/zero", "of=/dev/null", "bs=1", `count=${count}`, "status=none"];
const names = (events) => [...new Set(ofType(events, "syscall").map((call) => call.name))].sort();

test("with seccomp, calls that are left out never stop", async () => {
  const filtered = await traced("dd", dd(500), { syscalls: ["openat"] });
  const unfiltered = await traced("dd", dd(500), { syscalls: ["openat"], seccomp: false });
  const paths = ({ events }) => ofType(events, "syscall").map((call) => call.args.path);
  expect(paths(filtered)).toEqual(paths(unfiltered));
  expect(filtered.statistics.calls).toBe(paths(filtered).length);
  expect(unfiltered.statistics.calls).toBeGreaterThan(1000);
});

test("without seccomp, a narrowed trace can detach", async () => {
  await using run = trace("cat", [], { syscalls: ["openat"], stdio: "pipe", seccomp: false });
  await run.detach();
  expect(isTraced(run.pid)).toBe(false);
});

test("a limit ends the events, and the command runs on", async () => {
  const { events, result } = await traced("dd", dd(500), { syscalls: ["write"], syscallLimit: 7 });
  expect([ofType(events, "syscall").length, result]).toEqual([7, exited(0)]);
});

describe.each([{ fast: false }, { fast: true }])("fast: $fast", ({ fast }) => {
  test("by status", async () => {
    const run = (status) => traced(program("every-spawn"), [], { fast, status });
    expect(names((await run(["unfinished"])).events)).toEqual(["exit", "exit_group"]);
    expect(ofType((await run(["failed"])).events, "syscall").filter((call) => !call.error)).toEqual([]);
    expect(callsTo((await run(["failed"])).events, "lseek")).toHaveLength(6 * 80);
    expect(callsTo((await run(["!failed"])).events, "lseek")).toEqual([]);
  });

  test("by error", async () => {
    const script = "i=0; while [ $((i += 1)) -le 200 ]; do test -e /absent; test -e /dev/null/x; done";
    const errorsOf = async (options) => {
      const { events } = await traced("sh", ["-c", script], { fast, paths: ["/absent", "/dev/null/x"], ...options });
      return ofType(events, "syscall").map((call) => call.error);
    };
    expect(await errorsOf({ errors: ["enotdir"] })).toEqual(Array(200).fill("ENOTDIR"));
    expect(await errorsOf({ errors: ["!20"] })).toEqual(Array(200).fill("ENOENT"));
    expect(await errorsOf({ errors: ["ENOENT"], status: ["!failed"] })).toEqual([]);
    const { events } = await traced("sh", ["-c", script], { fast, errors: ["ENOTDIR"] });
    expect(ofType(events, "syscall").map((call) => call.error)).toEqual(Array(200).fill("ENOTDIR"));
  });

  test("by signal, which leaves delivery alone", async () => {
    const { events, result } = await traced(program("signal-delivery"), [], { fast, signals: ["USR1", 15] });
    expect([ofType(events, "signal").map((event) => event.signal), result]).toEqual([
      ["SIGUSR1", "SIGTERM"],
      exited(0),
    ]);
  });

  test("by path: named in any way, open on a descriptor, or by a glob", async () => {
    const cwd = scratchFolder();
    for (const name of ["a.conf", "b.txt"]) writeFileSync(join(cwd, name), name);
    symlinkSync("a.conf", join(cwd, "link"));
    for (const path of [join(cwd, "a.conf"), join(cwd, "link"), "*.conf"]) {
      const { events } = await traced("cat", ["b.txt", "./a.conf"], { fast, cwd, paths: [path] });
      expect(callsTo(events, "openat").map((call) => call.args.path)).toEqual(["./a.conf"]);
      expect(callsTo(events, "read").map((call) => String(call.args.buf))).toEqual(["a.conf", ""]);
    }
  });

  test("keeps whole the data of chosen descriptors, and looks descriptors up", async () => {
    const args = ["if=/dev/zero", "of=/dev/null", "bs=100", "count=100", "status=none"];
    const { events } = await traced("dd", args, { fast, wholeWrites: [1] });
    expect(new Set(callsTo(events, "write").map((call) => call.args.buf.length))).toEqual(new Set([100]));
    expect(callsTo(events, "read").at(-1).args.buf).toHaveLength(32);
    const described = await traced("dd", args, { fast, descriptors: "paths" });
    expect(callsTo(described.events, "write").map((call) => call.descriptors[0].path)).toEqual(
      Array(100).fill("/dev/null"),
    );
  });
});
