import { trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { callsTo, exited, modes, ofType, program, traced } from "./tracing.js";

describe.each(modes)("$mode", ({ options }) => {
  const run = (name, ...args) => traced(program(name), args, options);

  test("delivers and reports each signal once", async () => {
    const { events, result } = await run("signal-delivery");
    expect(result).toEqual(exited(0));
    const signals = ofType(events, "signal").map((event) => event.signal);
    expect([signals.length, new Set(signals).size]).toEqual([60, 60]);
  });

  test("a group-stop holds, and the sleep that it cut into goes on", async () => {
    const { events, result } = await run("job-control");
    expect(result).toEqual(exited(0));
    expect(ofType(events, "stop").map((stop) => stop.signal)).toEqual(["SIGSTOP", "SIGSTOP"]);
    expect(callsTo(events, "poll").at(-1).error).toBe("ERESTART_RESTARTBLOCK");
    expect(callsTo(events, "restart_syscall").map((call) => call.resumes)).toEqual(["poll"]);
  });

  test("a stop holds that comes just as a call becomes hot", async () => {
    const { events, result } = await run("stop-while-hot");
    expect(result).toEqual(exited(0));
    expect(ofType(events, "stop")).toHaveLength(80);
    expect(ofType(events, "signal").filter((event) => event.signal === "SIGSTOP")).toHaveLength(80);
  });

  test("calls restart and fail as they do untraced", async () => {
    const { events, result, pid } = await run("restarts");
    expect(result).toEqual(exited(0));
    const reads = callsTo(events, "read").filter(
      (call) => call.tid === pid && call.args.count === 1 && call.args.fd > 0,
    );
    expect(reads.map((call) => call.error ?? call.result)).toEqual(["ERESTARTSYS", 1, "ERESTARTSYS"]);
  });

  test("a blocked call is shown while it is blocked, and again when it returns", async () => {
    await using running = trace("dd", ["bs=1", "of=/dev/null", "status=none"], { ...options, stdio: "pipe" });
    running.stdin.write("x".repeat(200));
    const seen = [];
    for await (const event of running) {
      if (event.name !== "read" || event.args.fd !== 0) continue;
      seen.push(event.type === "blocked" ? "blocked" : event.result);
      if (event.type === "blocked" && seen.filter((result) => result === 1).length === 200) running.stdin.end();
    }
    expect(seen.slice(-3)).toEqual([1, "blocked", 0]);
  });

  test("a command that is killed ends with its signal, and its open call is reported", async () => {
    await using running = trace("dd", ["bs=1", "of=/dev/null"], { ...options, stdio: "pipe" });
    running.stdin.write("x".repeat(200));
    const events = [];
    for await (const event of running) {
      events.push(event);
      if (event.type === "blocked" && callsTo(events, "write").length === 200) running.kill();
    }
    expect(await running.wait()).toEqual({ exitCode: null, signal: "SIGKILL" });
    expect(events.slice(-2)).toMatchObject([
      { name: "read", status: "unfinished" },
      { type: "exit", signal: "SIGKILL" },
    ]);
  });

  test.each([
    ["errno", "EROFS"],
    ["sibling", "EROFS"],
    ["tracer", "ENOSYS"],
  ])("a program's own filter (%s) works, and hides nothing", async (use, error) => {
    const { events, result } = await run("own-filter", use);
    expect(result).toEqual(exited(0));
    const filtered = callsTo(events, "rmdir").filter((call) => call.args.path === "/filtered");
    expect(filtered.map((call) => call.error)).toEqual(Array(80).fill(error));
  });

  test("seccomp's strict mode works", async () => {
    const { stdout, result } = await run("own-filter", "strict");
    expect([stdout, result]).toEqual(["strict\n", { exitCode: null, signal: "SIGKILL", stderr: "" }]);
  });
});
