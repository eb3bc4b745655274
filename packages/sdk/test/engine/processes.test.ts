import { describe, expect, test } from "vitest";
import { callsTo, exited, lifecycleFaults, modes, ofType, program, traced } from "./tracing.js";

describe.each(modes)("$mode", ({ mode, options }) => {
  const run = (name, ...args) => traced(program(name), args, options);

  test("reports every call of every thread, once and in order", async () => {
    const { events, result } = await run("counting-threads", "6", "400");
    expect(result).toEqual(exited(0));
    const offsets = new Map();
    for (const { tid, args } of callsTo(events, "lseek"))
      offsets.set(tid, [...(offsets.get(tid) ?? []), Number(args.offset)]);
    expect([...offsets.values()]).toEqual(Array(6).fill([...Array(400).keys()]));
    expect(lifecycleFaults(events)).toEqual([]);
  });

  test("follows fork, vfork, clone and clone3, with CLONE_UNTRACED too", async () => {
    const { events, result, pid } = await run("every-spawn");
    expect(result).toEqual(exited(0));
    const spawns = ofType(events, "spawn");
    expect(spawns.map((spawn) => spawn.cause).join()).toBe("launch,fork,vfork,fork,fork,fork,fork,clone");
    expect(spawns.map((spawn) => spawn.parentTid)).toEqual([undefined, ...Array(7).fill(pid)]);
    expect(spawns.map((spawn) => spawn.pid === pid)).toEqual([true, ...Array(6).fill(false), true]);
    expect(ofType(events, "exit").map((exit) => exit.exitCode)).toEqual([1, 2, 3, 4, 5, 6, 0, 0]);
    expect(callsTo(events, "getppid")).toHaveLength(7 * 80);
    expect(lifecycleFaults(events)).toEqual([]);
  });

  test.each([1, 2, 5])("exec from %i threads that are not the leader", async (racers) => {
    for (let round = 0; round < 4; round++) {
      const { events, result, pid } = await run("racing-execs", String(racers));
      expect(result).toEqual(exited(9));
      const execs = ofType(events, "exec");
      expect(execs.map((exec) => [exec.tid, exec.formerTid === pid, exec.argv[1]])).toEqual([
        [pid, true, String(racers)],
        [pid, false, "0"],
      ]);
      const succeeded = callsTo(events, "execve").filter((call) => call.result === 0);
      expect(succeeded.map((call) => call.args.argv[1])).toEqual([String(racers), "0"]);
      expect(callsTo(events, "getppid")).toHaveLength(racers * 80);
      expect(lifecycleFaults(events)).toEqual([]);
    }
  });

  test("a leader that exits first is reported last", async () => {
    const { events, result, pid } = await run("departed-leader");
    expect(result).toEqual(exited(8));
    expect(callsTo(events, "access").filter((call) => call.args.path === "/outlived")).toHaveLength(80);
    expect(events.at(-1)).toMatchObject({ type: "exit", tid: pid });
  });

  test("a child that stops before its parent's event still starts with its spawn", async () => {
    const { events, result } = await run("forking-threads");
    expect(result).toEqual(exited(0));
    expect(ofType(events, "spawn").filter((spawn) => spawn.cause === "fork" && spawn.parentTid)).toHaveLength(100);
    expect(lifecycleFaults(events)).toEqual([]);
  });

  test("threads may be killed at any step", async () => {
    const { events, result } = await run("killed-at-any-step");
    expect(result).toEqual(exited(0));
    expect(lifecycleFaults(events)).toEqual([]);
  });

  test("a thread that is killed in the middle of an exec still ends", async () => {
    const { events, result } = await run("killed-in-exec");
    expect(result).toEqual(exited(0));
    expect(lifecycleFaults(events)).toEqual([]);
  });

  // In fast mode the busy threads do not wait for the engine, so there is no turn to take.
  test.runIf(mode !== "fast")("busy threads starve no other", async () => {
    const { stdout, result } = await run("starved-thread");
    expect(result).toEqual(exited(0));
    // An equal share is eight of their calls to one of its. Served as the kernel lists them, it never finishes.
    expect(Number(stdout)).toBeLessThan(200 * 8 * 20);
  });

  test("outlasts the command while a descendant lives", async () => {
    const script = "parent=$$; (while kill -0 $parent 2>/dev/null; do :; done; cd /left-behind 2>/dev/null) & exit 4";
    const { events, result } = await traced("sh", ["-c", script], options);
    expect(result).toEqual(exited(4));
    expect(callsTo(events, "chdir").map((call) => call.args.path)).toEqual(["/left-behind"]);
  });

  test.runIf(process.getuid() === 0)("traces another user's process", async () => {
    const { events, result } = await traced("id", ["-u"], { ...options, user: "nobody", cwd: "/" });
    expect(result).toEqual(exited(0));
    expect(callsTo(events, "write")[0].args.buf.toString()).toBe("65534\n");
  });
});

test("without following, children run untraced", async () => {
  const { events, result, pid } = await traced(program("every-spawn"), [], { follow: false, syscalls: ["getppid"] });
  expect(result).toEqual(exited(0));
  expect(new Set(events.map((event) => event.tid))).toEqual(new Set([pid]));
  expect(callsTo(events, "getppid")).toHaveLength(80);
});

test("without following, an exec from another thread still ends with the command's status", async () => {
  const { result } = await traced(program("racing-execs"), ["1"], { follow: false });
  expect(result).toEqual(exited(9));
});
