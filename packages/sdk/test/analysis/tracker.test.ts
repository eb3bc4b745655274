import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { eventsOf } from "@ptx/core";
import { attach, FileTracker, openRecording, trace } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { ACCESS } from "../../../../test/harness/processor.js";
import { compile, scratchFolder } from "../../../../test/harness/programs.js";
import { batchOf, made, realFolder, record } from "./recordings.js";

function nestedFolders() {
  const root = realFolder();
  for (const folder of [root, `${root}/d`, `${root}/d/d`, `${root}/d/d/d`]) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/f`, "");
  }
  return root;
}

/** The resolved paths of the calls that were given one of these. */
async function resolved(events, tracker, wanted) {
  const found = [];
  for await (const event of events) {
    tracker.follow(event);
    if (event.type === "syscall") found.push(...tracker.paths(event).filter(({ given }) => wanted.includes(given)));
  }
  return found;
}

function traceScript(script, options) {
  const run = trace("sh", ["-c", script], { stdio: "ignore", ...options });
  return [run, new FileTracker(options)];
}

describe("agrees with /proc after each of many random steps", () => {
  async function compare(seed, options) {
    const root = nestedFolders();
    const program = compile(new URL("wander.c", import.meta.url));
    const run = trace(program, [`${seed}`, "250", root], { cwd: root, stdio: "ignore", ...options });
    const tracker = new FileTracker(options);
    let states = 0;
    for await (const event of run) {
      tracker.follow(event);
      if (event.type !== "syscall" || event.name !== ACCESS || !event.args.path.startsWith("state ")) continue;
      const open = [...tracker.descriptors(event)].filter(([fd]) => fd > 2 && fd < 24).sort(([a], [b]) => a - b);
      const descriptors = open.map(([fd, file]) => ` ${fd}=${file.path ?? file.kind}`);
      expect(`state ${tracker.cwd(event)}${descriptors.join("")}`).toBe(event.args.path);
      states++;
    }
    expect(await run.wait()).toEqual({ exitCode: 0, signal: null });
    expect(states).toBeGreaterThan(250);
  }

  test.each([1, 2, 3, 4, 5])("with only the calls that it asks for, seed %d", (seed) => {
    const others = [ACCESS, "eventfd2", "epoll_create1"];
    return compare(seed, { syscalls: [...FileTracker.syscalls, ...others] });
  });
  test("with every call", () => compare(6, {}));
  test("in fast mode", () => compare(7, { fast: true }));
});

test("both paths of a call are resolved, each from its own directory, and a chdir from where it began", async () => {
  const cwd = nestedFolders();
  const found = await resolved(...traceScript("mv f d/g; env -C d/d true", { cwd }), ["f", "d/g", "d/d"]);
  expect([...new Set(found.map(({ path }) => path))]).toEqual([`${cwd}/f`, `${cwd}/d/g`, `${cwd}/d/d`]);
  expect(found.some(({ assumed }) => assumed)).toBe(false);
});

test("files whose names differ only in bytes that are not UTF-8 stay apart", async () => {
  const cwd = realFolder();
  const script = String.raw`cat "$(printf 'a\377')" "$(printf 'a\376')"`;
  const found = await resolved(...traceScript(script, { cwd }), ["a\udcff", "a\udcfe"]);
  expect(found.map(({ path }) => path)).toEqual([`${cwd}/a\udcff`, `${cwd}/a\udcfe`]);
});

test("absolute paths after a chroot are as seen from outside", async ({ skip }) => {
  skip(process.getuid() !== 0, "chroot needs root");
  const cwd = nestedFolders();
  const [found] = await resolved(...traceScript("exec /usr/sbin/chroot d /../d/absent", { cwd }), ["/../d/absent"]);
  expect(found.path).toBe(`${cwd}/d/d/absent`);
});

test("a process that is attached to brings its directory and descriptors", async () => {
  const cwd = nestedFolders();
  const script = "cd d; exec 7<f; echo ready; read line; exec cat absent";
  const { pid, stdin, stdout } = await startInBackground("sh", ["-c", script], { cwd });
  await new Promise((resolve) => stdout.once("data", resolve));
  const run = attach(pid);
  await run.started;
  stdin.end("\n");
  const tracker = new FileTracker();
  const seen = [];
  for await (const event of run) {
    tracker.follow(event);
    if (event.name === "openat" && event.args.path === "absent") {
      seen.push(tracker.paths(event)[0].path, tracker.descriptor(event, 7).path);
    }
  }
  expect(seen).toEqual([`${cwd}/d/absent`, `${cwd}/d/f`]);
});

test("a later file of a rotation is resolved from its header", async () => {
  const cwd = nestedFolders();
  const path = join(scratchFolder(), "run.ptx");
  const files = () => readdirSync(dirname(path)).sort();
  const script = "cd d; until [ -e stop ]; do [ -e absent ]; done";
  const run = trace("sh", ["-c", script], { cwd, record: { path, rotateBytes: 4096 } });
  await expect.poll(() => files().length, { timeout: 30_000 }).toBeGreaterThan(2);
  writeFileSync(`${cwd}/d/stop`, "");
  await run.wait();
  const recordings = await Promise.all(files().map((name) => openRecording(join(dirname(path), name))));
  const second = recordings.find(({ header }) => header.part === 1);
  const found = await resolved(second, new FileTracker(second), ["absent"]);
  await Promise.all(recordings.map((recording) => recording.close()));
  expect(new Set(found.map(({ path }) => path))).toEqual(new Set([`${cwd}/d/absent`]));
});

describe("a narrowed trace", () => {
  async function inRecording(options) {
    const { file, cwd } = await record("find", ["d", "-name", "none"], { cwd: nestedFolders(), ...options });
    const recording = await openRecording(file);
    const tracker = new FileTracker(recording);
    const found = await resolved(recording, tracker, ["d"]);
    return { cwd, knows: tracker.knows, first: found[0], last: found.at(-1) };
  }

  test("gives no answer for a descriptor, and says that the working directory is assumed", async () => {
    const { cwd, knows, first, last } = await inRecording({ syscalls: ["%file"] });
    expect(knows).toEqual({ descriptors: false, directories: false });
    expect(first).toEqual({ given: "d", path: `${cwd}/d`, assumed: true });
    expect(last).toEqual({ given: "d", path: undefined, assumed: false });
  });

  test.each([
    ["descriptors are looked up", { syscalls: ["%file"], descriptors: "paths" }],
    ["what it leaves out does not matter", { syscalls: ["!mmap", "!read"] }],
  ])("is exact if %s", async (_, options) => {
    const { cwd, first, last } = await inRecording(options);
    expect(first).toEqual({ given: "d", path: `${cwd}/d`, assumed: false });
    expect(last).toEqual({ given: "d", path: `${cwd}/d/d/d`, assumed: false });
  });

  test.each([[{ status: ["failed"] }], [{ paths: ["/etc"] }]])("by %j knows neither", (options) => {
    expect(new FileTracker(options).knows).toEqual({ descriptors: false, directories: false });
  });
});

test("a close that is reported after another thread was given its number does not close the new file", () => {
  const events = [
    made.launch(1, 0),
    made.thread(1, 2, 10),
    made.open(1, 20, "old", 3),
    made.open(1, 110, "new", 3, 10, 2),
    made.call(1, 100, "close", [3], 0, 50),
    made.call(1, 200, "close", [3], 0),
  ];
  const tracker = new FileTracker();
  const paths = eventsOf(batchOf(events), { clockBase: 0n, capture: {} }).map((event) => {
    tracker.follow(event);
    return tracker.descriptor(event, 3)?.path;
  });
  expect(paths.slice(2)).toEqual(["/home/old", "/home/new", "/home/new", undefined]);
});
