import { readFileSync } from "node:fs";
import { join } from "node:path";
import { exportRecording } from "@ptx/sdk";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { ACCESS } from "../../../../test/harness/processor.js";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { frameOf, headerFrame, readAll, streamOf } from "../recording/synthetic.js";
import { recordWorkload } from "../recording/workload.js";

// The part of Perfetto's schema that the export uses.
const Trace = protobuf
  .parse(`syntax = "proto2";
    message Trace { repeated Packet packet = 1; }
    message Packet {
      optional uint64 timestamp = 8; optional Event event = 11; optional Interned interned = 12; optional Track track = 60;
    }
    message Event {
      repeated Annotation annotations = 4; optional int32 type = 9; optional uint32 nameId = 10;
      optional uint32 track = 11; optional string name = 23;
    }
    message Annotation { optional uint32 nameId = 1; optional int64 integer = 4; optional string text = 6; }
    message Interned { repeated Name events = 2; repeated Name annotations = 3; }
    message Name { optional uint32 id = 1; optional string name = 2; }
    message Track { optional uint32 id = 1; optional Process process = 3; optional Thread thread = 4; }
    message Process { optional int32 pid = 1; repeated string argv = 2; optional string name = 6; }
    message Thread { optional int32 pid = 1; optional int32 tid = 2; optional string name = 5; }`)
  .root.lookupType("Trace");

async function exported(source) {
  const output = join(scratchFolder(), "out.pftrace");
  await exportRecording(source, { format: "perfetto", output });
  const [names, keys, threads, open] = [new Map(), new Map(), new Map(), new Map()];
  const [slices, instants, processes] = [[], [], []];
  const { packet } = Trace.toObject(Trace.decode(readFileSync(output)), { longs: Number, arrays: true });
  for (const { timestamp, event, interned, track } of packet) {
    for (const { id, name } of interned?.events ?? []) names.set(id, name);
    for (const { id, name } of interned?.annotations ?? []) keys.set(id, name);
    if (track?.thread) threads.set(track.id, track.thread);
    if (track?.process) processes.push(track.process);
    if (!event) continue;
    const notes = Object.fromEntries(
      event.annotations.map((note) => [keys.get(note.nameId), note.text ?? note.integer]),
    );
    const item = {
      name: event.name ?? names.get(event.nameId),
      tid: threads.get(event.track).tid,
      start: timestamp,
      ...notes,
    };
    if (event.type === 3) instants.push(item);
    else if (event.type === 1) {
      expect(open.has(event.track)).toBe(false);
      open.set(event.track, item);
      slices.push(item);
    } else {
      open.get(event.track).duration = timestamp - open.get(event.track).start;
      open.delete(event.track);
    }
  }
  return { slices, instants, processes, threads: [...threads.values()] };
}

test("each thread is a track, and each call a slice", async () => {
  const { folder, path, run } = await recordWorkload(20);
  const calls = (await readAll(path)).events.filter((event) => event.type === "syscall");
  const { slices, instants, processes, threads } = await exported(path);

  expect(slices).toMatchObject(
    calls.map(({ name, tid, elapsed, duration, result }) => ({
      name,
      tid,
      start: elapsed,
      duration: result === undefined ? expect.any(Number) : duration,
    })),
  );
  expect(slices.findLast(({ name }) => name === ACCESS)).toMatchObject({
    text: expect.stringMatching(/access.*"missing", F_OK\) = -1 ENOENT \(No such file or directory\)$/),
    path: join(folder, "missing"),
    error: "ENOENT",
    result: -1,
  });
  expect(threads.map(({ name }) => name)).toEqual(["workload", "workload"]);
  expect(processes).toContainEqual({ pid: run.pid, name: "workload", argv: [expect.any(String), "20"] });
  expect(instants.map(({ name }) => name)).toEqual(expect.arrayContaining(["exec", "SIGCHLD", "exit"]));
});

test("a call that never returned lasts until its thread's end, and a reused id is a new track", async () => {
  const life = [{ spawn: {} }, { syscall: { number: 34 } }, { exit: { signal: 9 } }];
  const events = [...life, ...life].map((kind) => ({ pid: 7, tid: 7, timeDelta: 1000, ...kind }));
  const frames = [headerFrame(), frameOf({ index: 1, batch: { events } }), frameOf({ index: 2, trailer: {} })];
  const { slices, threads } = await exported(streamOf(Buffer.concat(frames)));
  expect(slices).toMatchObject([2000, 5000].map((start) => ({ name: "pause", start, duration: 1000 })));
  expect(threads).toHaveLength(2);
});
