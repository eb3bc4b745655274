import { execFileSync } from "node:child_process";
import { openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { root, scratchFolder } from "../../../../test/harness/programs.js";
import { callsTo, collect, exited, modes, program, textOf, traced } from "./tracing.js";

test("the trace starts with the command's one execve", async () => {
  const { events, pid } = await traced("true");
  expect(events.slice(0, 3)).toMatchObject([
    { type: "spawn", cause: "launch", pid, process: { argv: ["true"], cwd: process.cwd() } },
    { type: "exec", argv: ["true"] },
    { type: "syscall", name: "execve", result: 0 },
  ]);
  expect(Math.abs(Number(events[0].time / 1_000_000n) - Date.now())).toBeLessThan(60_000);
});

test("the command gets what child_process would give it", async () => {
  const script =
    "grep -E '^(Sig(Blk|Ign)|NoNewPrivs|Cpus_allowed):' /proc/self/status; ls /proc/self/fd; ulimit -n; env";
  const options = { env: { PATH: process.env.PATH, ONE: "1" }, cwd: "/" };
  expect((await traced("sh", ["-c", script], options)).stdout).toBe(
    String(execFileSync("sh", ["-c", script], options)),
  );
});

test("passes exact bytes, descriptors and inherited state", async () => {
  const output = join(scratchFolder(), "output");
  const script =
    'printf "%s%s" "$1" "$RAW" >&5; grep -E "^Sig(Blk|Ign)" /proc/$$/status >&5; ulimit -Sn >&5; [ ! -e /proc/$$/fd/0 ]';
  const run = trace("bash", ["--norc", "-c", script, "bash", Buffer.from([0xff])], {
    env: [`PATH=${process.env.PATH}`, Buffer.from("RAW=\xfe", "latin1")],
    stdio: Object.assign(["closed"], { 5: openSync(output, "w") }),
    inherit: { ignoredSignals: [1, 34], openFileLimit: 321 },
  });
  expect(await run.wait()).toEqual({ exitCode: 0, signal: null });
  expect(readFileSync(output, "latin1")).toMatch(/^\xff\xfeSigBlk:.*\nSigIgn:\t000000020000000[15]\n321\n$/);
});

test.for(modes)("passes on what a fork would reset: $mode", async ({ options }) => {
  const inherit = {
    blockedSignals: [10, 40],
    pendingSignals: [40, 10, 40],
    softLimits: { RLIMIT_AS: 200_000_000, RLIMIT_CORE: Infinity },
    timers: { ITIMER_PROF: { remainingMs: 90_500, intervalMs: 250 } },
    parentDeathSignal: 15,
    childSubreaper: true,
  };
  const { stdout } = await traced(program("kept-by-exec"), [], { ...options, inherit });
  expect(stdout).toBe("death 15, subreaper 1, timer 90 250000, space 200000000, pending 10 40 40");
});

test.for(modes)("the command's peak memory is its own, however large the host is: $mode", async ({ options }) => {
  const ballast = Buffer.alloc(200 * 2 ** 20, 1);
  const { stdout } = await traced(program("peak-memory"), [], options);
  expect(Number(stdout)).toBeGreaterThan(0);
  expect(Number(stdout) * 1024).toBeLessThan(ballast.length / 25);
});

test("arguments and variables of many pages arrive whole", async () => {
  const words = Array.from({ length: 20_000 }, (_, index) => `word-${index}`);
  const env = { LONG: "x".repeat(120_000) };
  const { stdout } = await traced("sh", ["-c", 'echo "$LONG" "$@"', "sh", ...words], { env });
  expect(stdout).toBe(`${[env.LONG, ...words].join(" ")}\n`);
});

test("a host that has dropped root traces and debugs, and stays non-dumpable", async ({ skip }) => {
  skip(process.getuid() !== 0, "needs root");
  // The engine is loaded first, as the checkout may be closed to others.
  const script = `
    const { debug, trace } = require(${JSON.stringify(join(root, "packages/sdk/dist"))});
    trace("true").wait().then(async () => {
      process.setgid(65534);
      process.setuid(65534);
      const seen = [];
      for (const { options } of ${JSON.stringify(modes)}) {
        const paths = [];
        for await (const event of trace("cat", ["/dev/null"], options)) paths.push(event.args?.path);
        seen.push(paths.filter((path) => path === "/dev/null").length);
      }
      for (const classic of [false, true]) {
        seen.push((await (await debug("sh", ["-c", "exit 7"], { classic })).continue()).exitCode);
      }
      console.log(JSON.stringify({ seen, owner: require("node:fs").statSync("/proc/self/mem").uid }));
    });`;
  const output = execFileSync(process.execPath, ["-e", script], { cwd: "/", encoding: "utf8" });
  expect(JSON.parse(output)).toEqual({ seen: [1, 1, 1, 7, 7], owner: 0 });
});

test("pipes carry data both ways", async () => {
  const run = trace("tr", ["a-z", "A-Z"], { stdio: "pipe" });
  run.stdin.end("shout");
  await run.wait();
  expect(await textOf(run.stdout)).toBe("SHOUT");
});

test("a launch that fails rejects the events, started and wait() alike", async () => {
  const run = trace("no-such-command");
  for (const outcome of [collect(run), run.started, run.wait()]) {
    await expect(outcome).rejects.toMatchObject({ code: "COMMAND_NOT_FOUND" });
  }
});

test("a script without #! is shown as the shell's one execve", async () => {
  const script = join(scratchFolder(), "script");
  writeFileSync(script, 'exit "$1"\n', { mode: 0o755 });
  const { result, events } = await traced(script, ["3"]);
  expect(result).toEqual(exited(3));
  expect(callsTo(events, "execve").map((call) => call.args.path)).toEqual(["/bin/sh"]);
});

test.each([
  [{ stringLimit: -1 }, /stringLimit/],
  [{ syscalls: "openat" }, /syscalls must be an array/],
  [{ syscalls: ["opnat"] }, /openat/],
  [{ status: ["faild"] }, /failed/],
  [{ env: { A: "\0" } }, /NUL/],
  [{ inherit: { softLimits: { RLIMIT_MEMORY: 1 } } }, /RLIMIT_AS/],
  [{ inherit: { softLimits: { RLIMIT_AS: Number.NaN } } }, /softLimits.RLIMIT_AS/],
  [{ inherit: { timers: { ITIMER_REAL: 5 } } }, /ITIMER_REAL.remainingMs/],
  [{ inherit: { pendingSignals: [0] } }, /pendingSignals/],
  [{ stdio: "pipes" }, /stdio/],
  [{ record: { path: "x", keepFiles: 2 } }, /rotateBytes/],
  [{ fast: true, follow: false }, /seccomp/],
])("%j is refused at once", (options, message) => {
  expect(() => trace("true", [], options)).toThrow(message);
});
