import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { hostname, release } from "node:os";
import { join } from "node:path";
import { attach, formatJson, openRecording, trace } from "@ptx/sdk";
import protobuf from "protobufjs";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { eventually } from "../../../../test/harness/conditions.js";
import { root, scratchFolder } from "../../../../test/harness/programs.js";
import { readAll } from "./synthetic.js";
import { recordWorkload, seeksIn, upTo, workload } from "./workload.js";

const modeOf = (path) => fs.statSync(path).mode & 0o7777;
const contentOf = (path) => execFileSync("zstd", ["-dc", path], { maxBuffer: 1 << 28 });

test("a recording gives the events of the live trace, and says what was recorded", async () => {
  const folder = scratchFolder();
  const path = join(folder, "run.ptx");
  const run = trace(workload, ["3000"], { cwd: folder, record: path, stringLimit: 50, descriptors: "paths" });
  const live = [];
  for await (const event of run) live.push(event);
  await run.wait();

  const { events, error, recording } = await readAll(path);
  expect(error).toBeUndefined();
  expect(seeksIn(events)).toEqual(upTo(3000));
  expect(events.map(formatJson)).toEqual(live.map(formatJson));
  expect(run.recorded).toEqual({ events: live.length, bytes: fs.statSync(path).size });
  expect(recording.end).toEqual({ exitCode: 3, signal: null, continued: false });
  expect(recording.header).toMatchObject({
    version: 1,
    command: [workload, "3000"],
    host: hostname(),
    kernel: release(),
    startTime: live[0].time - BigInt(live[0].elapsed),
    capture: { stringLimit: 50, descriptors: "paths", environment: false },
    narrowed: false,
  });
});

test("zstd and the shipped schema read it without ptx", async () => {
  const { path, run } = await recordWorkload(500, { syscalls: ["lseek"] });
  const Record = protobuf.loadSync(join(root, "packages/core/proto/recording.proto")).lookupType("ptx.Record");
  const records = [];
  for (const reader = protobuf.Reader.create(contentOf(path)); reader.pos < reader.len; ) {
    records.push(Record.decodeDelimited(reader));
  }
  expect(records.map(({ kind }) => kind).join(" ")).toMatch(/^header( batch)+ trailer$/);
  expect(records.map(({ index }) => Number(index))).toEqual(upTo(records.length));
  expect(records.flatMap(({ batch }) => batch?.events ?? [])).toHaveLength(run.recorded.events);
  expect(Number(records.at(-1).trailer.events)).toBe(run.recorded.events);
  expect(execFileSync("zstd", ["-lv", path], { encoding: "utf8", stdio: "pipe" })).toContain("Check: XXH64");
  expect((await readAll(path)).recording.header.narrowed).toBe(true);
});

test("an attach is recorded with what the process already had", async () => {
  const folder = fs.realpathSync(scratchFolder());
  const target = await startInBackground(workload, ["0", "wait"], { cwd: folder });
  await once(target.stdout, "data");
  const run = attach(target.pid, { record: join(folder, "run.ptx") });
  await run.started;
  target.stdin.end();
  await run.wait();
  const { events, recording } = await readAll(join(folder, "run.ptx"));
  expect(recording.header).toMatchObject({ command: [], attachedPids: [target.pid] });
  expect(events[0].process.cwd).toBe(folder);
  expect(events[0].process.descriptors).toContainEqual({ fd: 9, path: join(folder, "data"), closeOnExec: false });
});

describe("secrets", () => {
  test("only its owner can read it, even if it replaces a file that others could", async () => {
    const { path } = await recordWorkload(2000);
    expect(modeOf(path)).toBe(0o600);
    fs.chmodSync(path, 0o666);
    await trace("true", [], { record: path }).wait();
    expect(modeOf(path)).toBe(0o600);
    expect(await readAll(path)).toMatchObject({ error: undefined, recording: { header: { command: ["true"] } } });
  });

  test.for([false, true])("the environment is in it only if asked for: %s", async (environment) => {
    const { path } = await recordWorkload(0, { env: { TOKEN: "hunter2" }, verbose: true, environment });
    expect(contentOf(path).includes("hunter2")).toBe(environment);
  });
});

describe("rotation", () => {
  const filesIn = (folder) =>
    fs
      .readdirSync(folder)
      .filter((name) => name.endsWith(".ptx"))
      .sort()
      .map((name) => join(folder, name));

  test("the files hold every event once, together, joined or each alone", async () => {
    const { folder, path } = await recordWorkload(12_000, { record: { rotateBytes: 8000 } });
    const files = filesIn(folder);
    expect(files.length).toBeGreaterThan(3);
    expect([files[0], files.at(-1)]).toEqual([join(folder, "run.000001.ptx"), path]);

    const alone = [];
    for (const [part, file] of files.entries()) {
      const { events, error, recording } = await readAll(file);
      expect([error, modeOf(file), recording.header.part]).toEqual([undefined, 0o600, part]);
      expect(recording.end.continued).toBe(file !== path);
      expect(events.length).toBeGreaterThan(0);
      if (file !== path) expect(fs.statSync(file).size).toBeGreaterThanOrEqual(8000);
      alone.push(...events);
    }
    expect(seeksIn(alone)).toEqual(upTo(12_000));
    for (const source of [files, Buffer.concat(files.map((file) => fs.readFileSync(file)))]) {
      const { events, error } = await readAll(source);
      expect([error, seeksIn(events)]).toEqual([undefined, upTo(12_000)]);
    }

    const middle = await readAll(files[1], { paths: [join(folder, "data")] });
    expect(middle.recording.alreadyRunning.map(({ process }) => process.cwd).sort()).toEqual(["/", folder]);
    expect(seeksIn(middle.events)).toEqual(seeksIn((await readAll(files[1])).events));

    const { error } = await readAll(files.toSpliced(1, 1));
    expect(error.message).toContain("file 3 of the rotation follows file 1");
  });

  test.for([1, 2])("keeps only the newest %i", async (keepFiles) => {
    const { folder } = await recordWorkload(6000, { record: { rotateBytes: 4000, keepFiles } });
    expect(filesIn(folder)).toHaveLength(keepFiles);
    const { events, error, recording } = await readAll(filesIn(folder));
    expect(error).toBeUndefined();
    expect(recording.header.part).toBeGreaterThan(0);
    expect(events.at(-1)).toMatchObject({ type: "exit", exitCode: 3 });
  });
});

describe("a destination in trouble", () => {
  test.for([
    ["no-such-folder/run.ptx", {}, "No such file or directory"],
    ["/dev/full", {}, "No space left on device"],
    ["/dev/null", { rotateBytes: 1000 }, "only a regular file can be rotated"],
  ])("%s is refused before the command starts", async ([path, options, reason]) => {
    const folder = scratchFolder();
    const run = trace(workload, ["0"], { cwd: folder, record: { path, ...options } });
    await expect(run.wait()).rejects.toMatchObject({
      code: "RECORDING_UNWRITABLE",
      message: expect.stringContaining(`${path}: ${reason}`),
    });
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  test("a stalled pipe holds the command up, and loses nothing", async () => {
    const fifo = join(scratchFolder(), "fifo");
    execFileSync("mkfifo", [fifo]);
    const script = "if=/dev/urandom of=/dev/null bs=64K count=400 iflag=fullblock status=none".split(" ");
    const run = trace("dd", script, { record: fifo, syscalls: ["write"], stringLimit: 65536 });
    const ended = run.wait();
    const recording = await openRecording(fifo);
    await run.started;

    const written = () => Number(/wchar: (\d+)/.exec(fs.readFileSync(`/proc/${run.pid}/io`, "latin1"))[1]);
    let [before, unchanged] = [0, 0];
    await eventually(() => {
      [unchanged, before] = [written() === before ? unchanged + 1 : 0, written()];
      return before > 4 << 20 && unchanged > 40;
    });
    expect(before).toBeLessThan(8 << 20);

    let writes = 0;
    for await (const event of recording) if (event.type === "syscall" && event.args.buf.length === 65536) writes++;
    expect([writes, (await ended).exitCode]).toEqual([400, 0]);
  });
});

describe("opening", () => {
  const openCount = () => fs.readdirSync("/proc/self/fd").length;

  test("a descriptor or a pipe serves as well as a path, with progress", async () => {
    const { path, run } = await recordWorkload(1000);
    const fd = fs.openSync(path);
    const { size } = fs.statSync(path);
    for (const [open, totalBytes] of [
      [() => fd, size],
      [() => spawn("cat", [path]).stdout, undefined],
    ]) {
      const seen = [];
      const { events } = await readAll(open(), { onProgress: (progress) => seen.push(progress) });
      expect(seeksIn(events)).toEqual(upTo(1000));
      expect(seen.at(-1)).toEqual({ bytes: size, totalBytes, events: run.recorded.events });
    }
    fs.closeSync(fd);
  });

  test("the file is closed however the reading ends, and is read once", async () => {
    const { path } = await recordWorkload(10);
    const before = openCount();
    await readAll(path);
    await readAll(workload);
    await (await openRecording(path)).close();
    const left = await openRecording(path);
    for await (const _ of left) break;
    expect(openCount()).toBe(before);
    await expect(left[Symbol.asyncIterator]().next()).rejects.toMatchObject({ code: "RECORDING_CLOSED" });
  });

  test.for([
    ["no-such.ptx", {}, "RECORDING_UNREADABLE", "cannot read no-such.ptx: no such file or directory"],
    ["/", {}, "RECORDING_UNREADABLE", "directory"],
    [[], {}, "INVALID_OPTION", "a path"],
    ["/", { pids: [0] }, "INVALID_OPTION", "pids"],
    ["/", { since: 2, until: 1 }, "INVALID_OPTION", "no less than since"],
    ["/", { syscalls: ["opnat"] }, "UNKNOWN_SYSCALL", "openat"],
  ])("refuses %j with %j", async ([source, options, code, words]) => {
    const message = expect.stringContaining(words);
    await expect(openRecording(source, options)).rejects.toMatchObject({ code, message });
  });
});
