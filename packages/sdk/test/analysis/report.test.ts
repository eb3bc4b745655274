import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { formatReport, formatReportJson, openRecording, reportRecording } from "@ptx/sdk";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs.js";
import { made, realFolder, record, recordScript, writeRecording } from "./recordings.js";

/** The rows under `folder`, by their paths from there. */
function under(folder, rows) {
  const inside = rows.filter(({ path }) => path.startsWith(`${folder}/`));
  return Object.fromEntries(inside.map((row) => [row.path.slice(folder.length + 1), row]));
}

test("the tree has each process's command, times and status", async () => {
  const { file, pid } = await recordScript("sleep 0.05; sh -c 'sh -c \"kill -9 \\$\\$\"; exit 3'; (exit 4); exit 5");
  const { processes, recording, totals, slowestCalls } = await reportRecording(file);
  const outline = processes.map((row) => [row.depth, row.command[0], row.forked, row.exitCode, row.signal]);
  expect(outline).toEqual([
    [0, "sh", false, 5, null],
    [1, "sleep", false, 0, null],
    [1, "sh", false, 3, null],
    [2, "sh", false, null, "SIGKILL"],
    [1, "sh", true, 4, null],
  ]);
  const [shell, sleep] = processes;
  expect(sleep).toMatchObject({ parentPid: pid, command: ["sleep", "0.05"], threads: 1 });
  expect(sleep.end - sleep.start).toBeGreaterThan(50e6);
  expect([shell.start < sleep.start, sleep.end < shell.end]).toEqual([true, true]);
  expect(recording).toMatchObject({ exitCode: 5, narrowed: false });
  expect(slowestCalls.find(({ name }) => name === "clock_nanosleep")).toMatchObject({
    program: "sleep",
    text: expect.stringContaining("tv_nsec=50000000"),
  });

  let calls = 0;
  for await (const event of await openRecording(file)) if (event.type === "syscall") calls++;
  expect(totals).toMatchObject({ calls, processes: 5, threads: 5 });
  expect(processes.reduce((sum, row) => sum + row.calls, 0)).toBe(calls);
});

test("files are told apart by what was done to them", async () => {
  const cwd = realFolder();
  mkdirSync(`${cwd}/sub`);
  for (const name of ["input", "doomed", "looked-at"]) writeFileSync(`${cwd}/sub/${name}`, "0123456789");
  writeFileSync(`${cwd}/tool`, "#!/bin/sh\n", { mode: 0o755 });
  const script = `./tool; cd sub; cat input > ../copy; printf abc > draft; mv draft final; ls . ; [ -e looked-at ]
    [ -e late ]; : > late; rm doomed; [ -e doomed ]; cat never; [ -e never ]; [ -e input/below ]`;
  const { files, failures, notes } = await reportRecording((await recordScript(script, { cwd })).file);
  expect(under(cwd, files.read)).toEqual({
    "sub/input": expect.objectContaining({ bytes: 10, count: 1, programs: ["cat"], executed: false }),
    tool: expect.objectContaining({ executed: true }),
  });
  expect(under(cwd, files.written)).toEqual({
    copy: expect.objectContaining({ bytes: 10, programs: ["sh", "cat"], removed: false }),
    "sub/draft": expect.objectContaining({ bytes: 3, removed: true }),
    "sub/final": expect.objectContaining({ programs: ["mv"], removed: false }),
    "sub/late": expect.objectContaining({ bytes: 0 }),
  });
  expect(Object.keys(under(cwd, files.listed))).toEqual(["sub"]);
  expect(under(cwd, files.missing)).toEqual({
    "sub/never": expect.objectContaining({ count: 2, programs: ["cat", "sh"] }),
    "sub/input/below": expect.objectContaining({ count: 1 }),
  });
  expect(files.read[0].path).toBe(`${cwd}/sub/input`);
  expect(failures.find(({ error }) => error === "ENOTDIR")).toEqual({
    error: "ENOTDIR",
    message: "Not a directory",
    count: 1,
    syscalls: [{ name: expect.stringMatching(/stat/), count: 1 }],
    examples: [{ subject: `${cwd}/sub/input/below`, count: 1 }],
  });
  expect(notes).toEqual([]);
});

describe("endpoints", () => {
  async function talk(options) {
    const { file, cwd, stdout, exitCode } = await record(compile(new URL("sockets.c", import.meta.url)), [], options);
    expect(exitCode).toBe(0);
    const report = await reportRecording(file);
    const [tcp, refusing, udp] = stdout.split("\n").map((port) => `127.0.0.1:${port}`);
    const rows = report.network.map(
      ({ direction, protocol, address, connections, bytesSent, bytesReceived, errors }) => {
        return [`${direction} ${protocol} ${address}`, [connections, bytesSent, bytesReceived, errors]];
      },
    );
    return { report, cwd, tcp, refusing, udp, rows: Object.fromEntries(rows) };
  }

  test("have their connections, bytes and errors, and a passed descriptor keeps its file", async () => {
    const { report, cwd, tcp, refusing, udp, rows } = await talk();
    expect(rows).toEqual({
      [`listening tcp ${tcp}`]: [2, 4, 10, {}],
      "incoming tcp 127.0.0.1": [2, 4, 10, {}],
      [`outgoing tcp ${tcp}`]: [2, 10, 4, {}],
      [`outgoing tcp ${refusing}`]: [2, 0, 0, { ECONNREFUSED: 2 }],
      [`outgoing udp ${udp}`]: [0, 11, 0, {}],
      [`listening unix ${cwd}/app.sock`]: [1, 0, 1, {}],
      [`outgoing unix ${cwd}/app.sock`]: [1, 1, 0, {}],
    });
    expect(under(cwd, report.files.written).passed.bytes).toBe(7);
  });

  test("are known for a 32-bit program, which goes through socketcall", async () => {
    const socketcall = (at, call, words, result, ...more) => {
      const captures = [{ arg: 2, data: Buffer.from(Uint32Array.from(words).buffer) }, ...more];
      return { pid: 1, tid: 1, at, syscall: { abi: 1, number: 102, args: [call, 4096], result, captures } };
    };
    const address = { address: 8192, data: Buffer.from("020000507f0000010000000000000000", "hex") };
    const [SOCKET, CONNECT, SEND] = [1, 3, 9];
    const file = writeRecording([
      socketcall(0, SOCKET, [2, 1, 0], 3),
      socketcall(10, CONNECT, [3, 8192, 16], 0, address),
      socketcall(20, SEND, [3, 0, 5, 0], 5),
    ]);
    const endpoint = { direction: "outgoing", protocol: "tcp", address: "127.0.0.1:80", connections: 1, bytesSent: 5 };
    expect((await reportRecording(file)).network).toMatchObject([endpoint]);
  });

  test("are known from network calls alone", async () => {
    const { tcp, udp, rows } = await talk({ syscalls: ["%network"] });
    expect([rows[`listening tcp ${tcp}`][0], rows[`outgoing tcp ${tcp}`][0]]).toEqual([2, 2]);
    expect(rows[`outgoing udp ${udp}`]).toEqual([0, 11, 0, {}]);
  });
});

test("percentiles are within 1% of the exact ones, and the slowest calls are the slowest", async () => {
  const duration = fc.tuple(fc.nat(1000), fc.nat(36)).map(([digits, power]) => digits * 2 ** power + power);
  const property = fc.asyncProperty(
    fc.array(duration, { minLength: 1, maxLength: 400, size: "max" }),
    async (times) => {
      const calls = times.map((time, index) => made.call(1, index, "fsync", [3], 0, time));
      const { latency, slowestCalls, totals } = await reportRecording(writeRecording(calls));
      const sorted = times.toSorted((a, b) => a - b);
      for (const percent of [50, 90, 99]) {
        const exact = sorted[Math.ceil((sorted.length * percent) / 100) - 1];
        expect(Math.abs(latency[0][`p${percent}`] - exact)).toBeLessThanOrEqual(exact / 100);
      }
      expect(latency[0]).toMatchObject({ ...totals.latency, calls: times.length, max: sorted.at(-1) });
      expect(slowestCalls.map((call) => call.duration)).toEqual(sorted.reverse().slice(0, 10));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 25 });
});

test("an interrupted call that is restarted is no failure", async () => {
  const calls = [made.call(1, 0, "read", [0], -512), made.call(1, 20, "read", [0], -4)];
  const { failures, totals } = await reportRecording(writeRecording(calls));
  expect([failures.map(({ error }) => error), totals.failedCalls]).toEqual([["EINTR"], 1]);
});

test("a selection still knows the files that were opened outside it", async () => {
  const file = writeRecording([
    made.launch(1, 0),
    made.open(1, 10, "early", 3),
    made.fork(2, 100, 1),
    made.call(2, 200, "read", [3], 42),
    made.open(1, 300, "late", 4),
  ]);
  const { files, processes, totals, notes } = await reportRecording(file, { pids: [2] });
  expect(files.read).toMatchObject([{ path: "/home/early", bytes: 42, pid: 2 }]);
  expect(processes).toMatchObject([{ pid: 2, parentPid: 1, depth: 0, command: ["app"], end: null }]);
  expect(totals).toMatchObject({ calls: 1, start: 100, end: 210 });
  expect(notes).toEqual(["Only the selected events are counted."]);
});

test("a narrowed recording says what it cannot know", async () => {
  const cwd = realFolder();
  mkdirSync(`${cwd}/a/b`, { recursive: true });
  writeFileSync(`${cwd}/a/b/deep`, "x");
  const { file } = await recordScript("grep -r x a; cat absent", { cwd, syscalls: ["%file"] });
  const report = await reportRecording(file);
  expect(report.files.read.map(({ path }) => path)).toContain("deep");
  expect(under(cwd, report.files.missing).absent.assumed).toBe(true);
  expect(formatReport(report)).toMatch(/Note: The recording was narrowed[\s\S]* deep {2}\(directory not known\)/);
});

describe("what does not fit", () => {
  function* manyProcesses(count, parentOf) {
    yield made.launch(1, 0);
    for (let pid = 2; pid <= count; pid++) {
      yield made.fork(pid, pid * 100, parentOf(pid));
      yield made.open(pid, pid * 100 + 10, `file-${pid}`, 3);
      yield made.open(pid, pid * 100 + 30, `absent-${pid}`, -2);
    }
  }

  test("is counted, and the report says so", async () => {
    const report = await reportRecording(writeRecording(manyProcesses(100, () => 1)), { maxRows: 10 });
    expect([report.processes, report.files.read, report.files.missing].map((rows) => rows.length)).toEqual([
      10, 10, 10,
    ]);
    expect(report.omitted).toEqual({ processes: 90, files: 89, missing: 89, network: 0 });
    expect(report.totals).toMatchObject({ processes: 100, calls: 198, failedCalls: 99 });
    expect(report.notes.join()).toContain("leave out 90 processes, 89 uses of further files, 89 searches");
  });

  test("long paths fill a table sooner, and leave room for the others", async () => {
    const long = Array.from({ length: 4000 }, (_, index) => made.open(1, index, `/${index}`.padEnd(4000, "x"), 3));
    const { files, omitted } = await reportRecording(writeRecording([...long, made.open(1, 5000, "/absent", -2)]));
    expect(omitted.files).toBeGreaterThan(0);
    expect([files.read.length + omitted.files, files.missing.length]).toEqual([4000, 1]);
  });

  test("a chain of forks deeper than the call stack is still a tree", async () => {
    const report = await reportRecording(writeRecording(manyProcesses(15_000, (pid) => pid - 1)));
    expect(report.processes.at(-1).depth).toBe(14_999);
    expect(formatReport(report, { top: Number.POSITIVE_INFINITY }).length).toBeLessThan(8e6);
  });

  test("the text keeps a failed process, with its ancestors", async () => {
    const events = [...manyProcesses(100, (pid) => (pid === 90 ? 80 : 1)), made.exit(90, 20_000, 7)];
    const text = formatReport(await reportRecording(writeRecording(events)), { top: 3 });
    expect(text).toMatch(/ 1 .* app\n +80 .* └─ \(fork\) app\n +90 .* exit 7 +└─ .*\n {2}\.\.\. and 97 more/);
  });
});

test("a cut recording gives a report of its intact events, which names the damage", async () => {
  const file = writeRecording(Array.from({ length: 9000 }, (_, index) => made.call(1, index * 20, "getpid", [], 1)));
  const { totals } = await reportRecording(file);
  const whole = readFileSync(file);
  writeFileSync(file, whole.subarray(0, whole.length - 50));
  const report = await reportRecording(file);
  expect([totals.calls, report.totals.calls]).toEqual([9000, 8000]);
  expect(report.damage).toMatchObject({ code: expect.stringMatching(/^RECORDING_/), offset: expect.any(Number) });
  expect(report.notes[0]).toContain(report.damage.message);
});

test("traced strings stay text, and the JSON is the report", async () => {
  const nasty = "a\x1b[2J\n\u009b\u202e";
  const events = [made.launch(1, 0, [nasty, nasty]), made.open(1, 10, nasty, 3), made.open(1, 30, `${nasty}x`, -2)];
  const report = await reportRecording(writeRecording(events, { host: nasty, command: [Buffer.from(nasty)] }));
  const text = formatReport(report);
  expect(text).toContain(String.raw`/home/a\x1b[2J\x0a\u009b\u202e`);
  expect(text.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  const json = [...formatReportJson(report)].join("");
  expect(json.trimEnd()).not.toMatch(/\p{Cc}/u);
  expect(JSON.parse(json)).toEqual(report);
});

test("a recording without events has an empty report", async () => {
  const report = await reportRecording(writeRecording([]));
  expect(report.totals).toMatchObject({ start: 0, end: 0, calls: 0, latency: { p50: 0, max: 0 } });
  expect(formatReport(report)).toContain("Processes: none");
});

test.each([0, 1.5, "9"])("maxRows %j is refused", async (maxRows) => {
  await expect(reportRecording("absent.ptx", { maxRows })).rejects.toMatchObject({ code: "INVALID_OPTION" });
});

test("every syscall, with junk or no memory behind its arguments, is counted", async () => {
  const junk = fc.record({
    args: fc.array(fc.oneof(fc.nat(4), fc.nat(2 ** 32 - 1)), { minLength: 6, maxLength: 6 }),
    result: fc.constantFrom(0, 3, 3, 40, -2, -115, undefined),
    captures: fc.array(
      fc.record({ arg: fc.nat(6), atExit: fc.boolean(), data: fc.uint8Array({ max: 4, maxLength: 80, size: "max" }) }),
    ),
  });
  const samples = fc.sample(junk, { seed: 4, numRuns: 37 });
  const calls = samples.flatMap((sample, round) =>
    Array.from({ length: 2 * 480 }, (_, index) => {
      return { pid: 1, tid: 1, at: round * 1000 + index, syscall: { ...sample, abi: index % 2, number: index >> 1 } };
    }),
  );
  const report = await reportRecording(writeRecording([made.launch(1, 0), ...calls]), { timeline: true });
  expect(report.totals.calls).toBe(calls.length);
  expect(formatReport(report, { top: Number.POSITIVE_INFINITY })).not.toMatch(/undefined|NaN/);
});
