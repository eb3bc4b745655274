import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { compile, scratchFolder } from "../../../../test/harness/programs.js";
import { callsTo, exited, ofType, textOf, traced } from "../engine/tracing.js";

const program = (name, flags = []) => compile(new URL(`programs/${name}.c`, import.meta.url), flags);
const hazards = () => program("hazards", ["-fexceptions"]);
const marksOf = (events) => callsTo(events, "lseek").flatMap(({ args }) => (args.fd === -1 ? Number(args.offset) : []));
const isCountUpTo = (marks, count) => marks.length === count && marks.every((mark, index) => mark === index);

const isArm = process.arch === "arm64";
/** These concern what only one architecture has: a GS base and a trap flag, or tags, BTI and a borrowed stack. */
const OWN_HAZARDS = isArm
  ? ["displaced_instructions", "unusable_stacks", "branch_protection", "tagged_pointers"]
  : ["own_gs", "own_gs_unannounced", "stepping_itself"];

test.each([
  "timer_storm",
  "handler_jumps_out",
  "interrupted_calls",
  "own_filter",
  "cancellation",
  "small_stacks",
  "bad_pointers",
  "unloading",
  "mapping_over_ours",
  ...OWN_HAZARDS,
])("%s", async (hazard) => {
  const env = { LIBRARY: program("library", ["-shared", "-fPIC"]) };
  execFileSync(hazards(), [hazard], { env });
  const { events, result, stdout, statistics } = await traced(hazards(), [hazard], { fast: true, env });
  expect(result).toEqual(exited(0));
  expect(isCountUpTo(marksOf(events), Number(stdout))).toBe(true);
  expect(statistics.callsWithoutStop).toBeGreaterThan(10);
  expect(ofType(events, "signal").filter(({ signal }) => /SEGV|BUS/.test(signal))).toEqual([]);
});

test("a wait that unblocks SIGCHLD, as make's does, ends for each child", async () => {
  const { events, result } = await traced(program("masked-wait"), [], { fast: true });
  expect(result).toEqual(exited(0));
  expect(ofType(events, "signal")).toHaveLength(5);
});

test("SIGKILL loses no call that had been made", async () => {
  const { events, result } = await traced(hazards(), ["killed"], { fast: true });
  expect(result.signal).toBe("SIGKILL");
  expect(isCountUpTo(marksOf(events), 5000)).toBe(true);
  expect(events.at(-2)).toMatchObject({ name: "kill", status: "unfinished" });
});

test("a full ring makes the thread wait, and loses nothing", async () => {
  const { events, result, statistics } = await traced(hazards(), ["full_ring"], { fast: true });
  expect(result).toEqual(exited(0));
  expect(isCountUpTo(marksOf(events), 200_000)).toBe(true);
  expect(statistics.callsWithoutStop / statistics.calls).toBeGreaterThan(0.9);
});

test("a scribbled ring is reported, and the program and its trace go on", async () => {
  const run = trace(hazards(), ["scribble"], { fast: true, stdio: "pipe" });
  const events = [];
  const reading = async () => {
    for await (const event of run) events.push(event);
  };
  await expect(reading()).rejects.toMatchObject({ code: "EVENTS_LOST" });
  expect(await textOf(run.stdout)).toBe("400\n");
  expect(marksOf(events).slice(-100)).toEqual(Array.from({ length: 100 }, (_, index) => 300 + index));
  expect(events.at(-1)).toMatchObject({ type: "exit", exitCode: 0 });
});

/** Where the stub's instructions begin, as far as the call by which it asks for a stop. */
function instructionsOf(stub) {
  if (isArm) {
    const all = Array.from({ length: stub.length / 4 }, (_, index) => 4 * index);
    const [, , doorbell] = all.filter((offset) => stub.readUInt32LE(offset) === 0xd4000001);
    return all.filter((offset) => offset <= doorbell);
  }
  const dump = join(scratchFolder(), "stub");
  writeFileSync(dump, stub);
  const listing = execFileSync("objdump", ["-D", "-b", "binary", "-m", "i386:x86-64", "--no-show-raw-insn", dump]);
  const code = String(listing).split("syscall").slice(0, 2).join("syscall");
  return [...code.matchAll(/^ *([\da-f]+):\t/gm)].map((match) => Number.parseInt(match[1], 16));
}

test("a signal at every instruction of the stub", async () => {
  const trapped = program("trapped-stub");
  const dumping = trace(trapped, [], { fast: true, stdio: ["ignore", "pipe"] });
  const [, chunks] = await Promise.all([dumping.wait(), dumping.stdout.toArray()]);
  const offsets = instructionsOf(Buffer.concat(chunks)).map(String);

  const { events, result, stdout } = await traced(trapped, offsets, { fast: true, intercept: { pwrite64() {} } });
  expect(result).toEqual(exited(0));
  const reached = stdout.trim().split("\n");
  // What these calls do not reach: a string at a call's exit, a ring's wrap, and the ways out that stop anyway.
  expect(reached.length / offsets.length).toBeGreaterThan(0.85);
  const inTrampoline = isArm ? 11 : 5;
  expect(ofType(events, "signal")).toHaveLength(reached.length + inTrampoline);
  const exchanges = 2 * (offsets.length + inTrampoline);
  const data = (name) => callsTo(events, name).filter((call) => call.result > 0 && call.result < 4);
  expect(data("read").map((call) => String(call.args.buf))).toEqual(Array(exchanges).fill("abc"));
  expect(data("writev").map((call) => String(call.args.iov[2].iov_base))).toEqual(Array(exchanges).fill("c"));
  expect(data("readv").map((call) => String(call.args.iov[0].iov_base))).toEqual(Array(exchanges).fill("d"));
  expect(callsTo(events, "readlinkat").filter((call) => call.args.path === "/proc/self/cwd")).toHaveLength(exchanges);
});
