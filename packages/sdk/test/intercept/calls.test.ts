import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { attach, trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually, isGone, isTraced } from "../../../../test/harness/conditions.js";
import { compile, scratchFolder } from "../../../../test/harness/programs.js";
import { callsTo, exited, modes, ofType, textOf, traced } from "../engine/tracing.js";

const checked = () => compile(new URL("programs/checked-calls.c", import.meta.url));
const onMarkedOpen = (handler) => ({ openat: (call) => (call.args.dirfd === 99 ? handler(call) : undefined) });
const markedOpens = (events) => callsTo(events, "openat").filter((call) => call.args.dirfd === 99);
const onMarkedRead = (handler) => ({ read: (call) => (call.args.fd === 99 ? handler(call) : undefined) });

describe.each(modes)("$mode", ({ options }) => {
  async function run(what, more) {
    const outcome = await traced(checked(), [what], { ...options, ...more });
    expect(outcome.result).toEqual(exited(0));
    return outcome;
  }

  test("a much longer path harms neither memory nor registers", async () => {
    const folder = join(scratchFolder(), ...Array(15).fill("d".repeat(200)));
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "file"), "redirected");
    const { stdout, events } = await run("open", {
      intercept: onMarkedOpen((call) => call.setArg("path", join(folder, "file"))),
    });
    expect(stdout).toBe("redirected");
    expect(markedOpens(events).map((call) => call.args.path)).toEqual([join(folder, "file")]);
    const untouched = await run("open");
    expect(callsTo(events, "mmap").length, "the call that makes room is not the program's").toBe(
      callsTo(untouched.events, "mmap").length,
    );
  });

  test("a SIGSTOP that arrives while room is made for a path is reported, and stops the program", async () => {
    const path = join(scratchFolder(), "file");
    writeFileSync(path, "redirected");
    const open = (call) => {
      process.kill(call.pid, "SIGSTOP");
      call.setArg("path", path);
    };
    const run = trace(checked(), ["open"], { ...options, stdio: "ignore", intercept: onMarkedOpen(open) });
    const seen = [];
    for await (const event of run) {
      if (event.type === "signal" || event.type === "stop") seen.push(`${event.type} ${event.signal}`);
      if (event.type === "stop") process.kill(event.pid, "SIGCONT");
    }
    expect(seen).toEqual(["signal SIGSTOP", "stop SIGSTOP", "signal SIGCONT"]);
    expect(await run.wait()).toEqual({ exitCode: 0, signal: null });
  });

  test("fails a call without running it", async () => {
    const path = join(scratchFolder(), "made");
    const open = (call) => {
      call.setArg("path", path);
      call.setArg("flags", ["O_CREAT", "O_WRONLY"]);
      return call.fail("EACCES");
    };
    const { stdout, events } = await run("open", { intercept: onMarkedOpen(open) });
    expect([stdout, existsSync(path)]).toEqual(["EACCES", false]);
    expect(markedOpens(events)).toMatchObject([{ error: "EACCES", injected: true }]);
  });

  test("answers a call, filling its buffer", async () => {
    const { stdout, events } = await run("read", {
      intercept: onMarkedRead((call) => call.return(6, { buf: "answer" })),
    });
    expect(stdout).toBe("6 answer");
    expect(String(callsTo(events, "read").at(-1).args.buf)).toBe("answer");
  });

  test("runs a call, then changes its result", async () => {
    const intercept = onMarkedRead(async (call) => {
      const { error } = await call.proceed();
      const { arg1 } = await call.thread.getRegisters("portable");
      await call.thread.writeMemory(arg1, `${error}\0`);
      call.return((await call.thread.readString(arg1)).length);
    });
    expect((await run("read", { intercept })).stdout).toBe("5 EBADF");
  });

  test("only the intercepted thread waits", async () => {
    let others = 0;
    const intercept = { getuid: () => others++, getppid: () => eventually(() => others > 100) };
    await run("threads", { intercept });
    expect(others).toBeGreaterThan(100);
  });

  test("replaces the program of an execve, in a vfork child too", async () => {
    const execve = (call) => call.setArg("path", "/usr/bin/../bin/echo");
    const { stdout } = await traced("sh", ["-c", "/bin/false one; exec /bin/false two"], {
      ...options,
      intercept: { execve },
    });
    expect(stdout).toBe("one\ntwo\n");
  });

  test.each([
    ["delivers", () => {}, "10"],
    ["suppresses", (signal) => signal.suppress(), "0"],
    ["replaces", (signal) => signal.replace("SIGUSR2"), "12"],
  ])("%s a signal", async (_, SIGUSR1, seen) => {
    const { stdout, events } = await run("signal", { interceptSignals: { SIGUSR1 } });
    expect([stdout, ofType(events, "signal").length]).toEqual([seen, 1]);
  });
});

test("calls that are not intercepted never stop", async () => {
  const { statistics, events } = await traced(checked(), ["50"], { syscalls: [], intercept: { exit_group: () => {} } });
  expect([statistics.calls, ofType(events, "syscall")]).toEqual([1, []]);
});

test("a handler that throws ends a launched trace with its error", async () => {
  const error = new Error("from the handler");
  const run = trace(checked(), ["threads"], { intercept: { getppid: () => Promise.reject(error) } });
  await expect(run.wait()).rejects.toBe(error);
  expect(isGone(run.pid)).toBe(true);
});

test("a handler that throws leaves an attached process running", async () => {
  const target = await startInBackground("sh", ["-c", "read line; echo $line; exit 5"]);
  const run = attach(target.pid, { intercept: { write: (call) => call.setArg("nonsense", 1) } });
  await run.started;
  const output = textOf(target.stdout);
  target.stdin.end("hello\n");
  await expect(run.wait()).rejects.toMatchObject({ code: "UNKNOWN_ARGUMENT" });
  expect([isTraced(target.pid), await target.status, await output]).toEqual([false, 5, "hello\n"]);
});

test("a thread that is killed meanwhile, or is used too late, gives a typed error", async () => {
  const codes = [];
  const note = (attempt) =>
    Promise.resolve()
      .then(attempt)
      .catch((error) => codes.push(error.code));
  let earlier = null;
  let finished = false;
  async function getpgid(call) {
    if (!earlier) {
      earlier = call;
      return;
    }
    await note(() => earlier.thread.getRegisters("portable"));
    await note(() => earlier.fail("EIO"));
    await note(() => call.thread.readMemory(8n, 1));
    process.kill(call.pid, "SIGKILL");
    await note(() => call.proceed());
    await note(() => call.thread.getRegisters("portable"));
    finished = true;
  }
  const { result } = await traced(checked(), ["3"], { intercept: { getpgid } });
  await eventually(() => finished);
  expect(result.signal).toBe("SIGKILL");
  expect(codes).toEqual(["THREAD_RESUMED", "THREAD_RESUMED", "BAD_ADDRESS", "THREAD_GONE", "THREAD_GONE"]);
});

test("an answer that does not fit its buffer is refused", async () => {
  const intercept = onMarkedRead((call) => call.return(9, { buf: "nine long" }));
  await expect(trace(checked(), ["read"], { intercept }).wait()).rejects.toThrow(/9 bytes do not fit in the 8/);
});

test.each([
  [{ intercept: { opnat() {} } }, /openat/],
  [{ intercept: { openat: 3 } }, /function/],
  [{ interceptSignals: { SIGKILL() {} } }, /SIGKILL/],
])("%j is refused at once", (options, message) => {
  expect(() => trace("true", [], options)).toThrow(message);
});
