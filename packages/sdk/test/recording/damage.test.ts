import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { compressFrame } from "@ptx/core";
import { RecordingError } from "@ptx/sdk";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { delimited, encodeRecord, frameOf, headerFrame, numberedFrames, readAll, writeEvent } from "./synthetic.js";

const COUNTS = [3, 40, 1, 300, 25];
const frames = numberedFrames(COUNTS);
const whole = Buffer.concat(frames);
const startOf = (frame) => Buffer.concat(frames.slice(0, frame)).length;
const frameAt = (offset) => frames.findLastIndex((_, frame) => startOf(frame) <= offset);
const frameOfEvent = COUNTS.flatMap((count, position) => Array(count).fill(position + 1));
const serialsIn = (keeps) => [...frameOfEvent.keys()].filter((serial) => keeps(frameOfEvent[serial]));
const serialsOf = (events) => events.map((event) => event.result);
const chunkSize = fc.constantFrom(1, 7, 500, 65536);
const settings = { seed: 4, numRuns: 300 };
// The header and the trailer are a small share of the bytes, but hold most of the special cases.
const offset = fc
  .tuple(fc.nat(frames.length - 1), fc.nat())
  .map(([frame, within]) => startOf(frame) + (within % frames[frame].length));

test("a whole recording reads the same in chunks of any size", async () => {
  for (const size of [1, 3, 1000, whole.length]) {
    const { events, error, recording } = await readAll(whole, {}, size);
    expect(error).toBeUndefined();
    expect(serialsOf(events)).toEqual(serialsIn(() => true));
    expect(recording.end).toEqual({ exitCode: 0, signal: null, continued: false });
  }
});

test("a cut gives the frames before it, and then its offset", async () => {
  const cut = fc.oneof(offset, fc.nat(frames.length - 1).map(startOf)).filter((length) => length > 0);
  const property = fc.asyncProperty(cut, chunkSize, async (length, size) => {
    const { events, error, recording } = await readAll(whole.subarray(0, length), {}, size);
    expect(serialsOf(events)).toEqual(serialsIn((frame) => frame < frameAt(length)));
    expect(error).toBeInstanceOf(RecordingError);
    expect(error).toMatchObject({ code: "RECORDING_TRUNCATED", offset: startOf(frameAt(length)) });
    expect(error.message).toContain(`offset ${error.offset}`);
    expect(recording?.end).toBeUndefined();
  });
  await fc.assert(property, settings);
});

test("flipped bytes cost only their frames, never change an event, and are reported", async () => {
  const intact = (await readAll(whole)).events.map((event) => JSON.stringify(event));
  const flips = fc.array(fc.tuple(offset, fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(flips, chunkSize, async (changes, size) => {
    const bytes = Buffer.from(whole);
    for (const [at, mask] of changes) bytes[at] ^= mask;
    const hit = changes.map(([at]) => frameAt(at));
    const { events, error } = await readAll(bytes, {}, size);

    const serials = serialsOf(events);
    expect(events.map((event) => JSON.stringify(event))).toEqual(serials.map((serial) => intact[serial]));
    expect(serials.filter((serial) => !hit.includes(frameOfEvent[serial]))).toEqual(
      serialsIn((frame) => !hit.includes(frame)),
    );
    // zstd ignores a few bits, so a flip can be harmless.
    if (!error) return void expect(serials).toHaveLength(intact.length);
    expect(error).toBeInstanceOf(RecordingError);
    expect(hit.flatMap((frame) => [startOf(frame), startOf(frame + 1) - 4])).toContain(error.offset);
  });
  await fc.assert(property, settings);
});

test("damage is told with where reading resumed, and how many more faults there are", async () => {
  const bytes = Buffer.from(whole);
  for (const frame of [2, 4]) bytes[startOf(frame + 1) - 1] ^= 1;
  const { error } = await readAll(bytes);
  expect(error.code).toBe("RECORDING_DAMAGED");
  expect(error.message).toBe(
    `the stream is damaged at offset ${startOf(2)}: a frame's checksum is wrong; ` +
      `reading resumed at offset ${startOf(3)}; 1 more fault follows`,
  );
});

test("events outlive a damaged header, with their times", async () => {
  const { events, error, recording } = await readAll(Buffer.from(whole).fill(0, 0, 20));
  expect(events.map(({ time }) => time)).toEqual((await readAll(whole)).events.map(({ time }) => time));
  expect(recording.header).toMatchObject({ version: 0, host: "", startTime: 1700000000000000000n });
  expect(error).toMatchObject({ code: "RECORDING_DAMAGED", offset: 0 });
});

test("a missing frame is noticed, though all the others are sound", async () => {
  const { events, error } = await readAll(Buffer.concat(frames.toSpliced(2, 1)));
  expect(serialsOf(events)).toEqual(serialsIn((frame) => frame !== 2));
  expect(error).toMatchObject({ offset: startOf(2), message: expect.stringContaining("records are missing") });
});

test("a repeated frame, and a frame of another recording, give no events", async () => {
  const stranger = frameOf({ index: 2, clockBase: 5, batch: { events: [writeEvent(999)] } });
  for (const extra of [frames[1], stranger]) {
    const { events, error } = await readAll(Buffer.concat(frames.toSpliced(2, 0, extra)));
    expect(serialsOf(events)).toEqual(serialsIn(() => true));
    expect(error).toMatchObject({ code: "RECORDING_DAMAGED", offset: startOf(2) });
  }
});

test("a trace that failed says so after its events", async () => {
  const trailer = frameOf({ index: 2, trailer: { failure: "out of memory" } });
  const { events, error } = await readAll(Buffer.concat([frames[0], frames[1], trailer]));
  expect(events).toHaveLength(3);
  expect(error).toMatchObject({ code: "RECORDING_INCOMPLETE", message: expect.stringContaining("out of memory") });
});

describe("what is not ours to read", () => {
  test.for([
    ["empty", Buffer.alloc(0)],
    ["text", Buffer.from("Dear reader (if any),\nwrite(soon) to me\n")],
    ["a gzip file", gzipSync(whole.subarray(0, 50))],
    ["a program", readFileSync("/bin/sh")],
    ["a zstd file of something else", compressFrame(Buffer.from("some other data"))],
    ["a zstd file of something else", headerFrame({ format: "another format" })],
  ])("names %s", async ([kind, bytes]) => {
    const { error, recording } = await readAll(bytes);
    expect(recording).toBeNull();
    expect(error).toMatchObject({
      code: "NOT_A_RECORDING",
      message: `the stream is not a ptx recording: it is ${kind}`,
    });
  });

  test("gives up on an endless stream of something else", async () => {
    async function* zeros() {
      for (;;) yield Buffer.alloc(1 << 16);
    }
    expect((await readAll(zeros())).error.code).toBe("NOT_A_RECORDING");
  });

  test("names a newer version", async () => {
    const { error } = await readAll(Buffer.concat([headerFrame({ version: 2 }), ...frames.slice(1)]));
    expect(error.code).toBe("RECORDING_TOO_NEW");
    expect(error.message).toMatch(/version 2, and this ptx reads up to version 1/);
  });

  test("skips what a later writer of the same version may add", async () => {
    const skippable = Buffer.from("502a4d1803000000616263", "hex");
    const newKind = compressFrame(delimited(Buffer.concat([encodeRecord({ index: 2 }), Buffer.from("7a0178", "hex")])));
    const trailer = frameOf({ index: 3, trailer: {} });
    const { events, error } = await readAll(Buffer.concat([frames[0], skippable, frames[1], newKind, trailer]));
    expect([events.length, error]).toEqual([3, undefined]);
  });
});

describe("an oversized frame is refused at the limit", () => {
  /** A frame of `blocks` times 128 KiB of zeros, at four bytes a block. */
  function bomb(blocks, statesSize) {
    const size = Buffer.alloc(8);
    size.writeBigUInt64LE(BigInt(blocks) << 17n);
    const header = statesSize ? [Buffer.from("28b52ffdc058", "hex"), size] : [Buffer.from("28b52ffd0058", "hex")];
    const body = Buffer.alloc(blocks * 4, Buffer.from("02001000", "hex"));
    body[body.length - 4] |= 1;
    return Buffer.concat([...header, body]);
  }

  test.for([true, false])("of 64 GiB, stating its size: %s", async (statesSize) => {
    const before = process.resourceUsage().maxRSS;
    const { events, error } = await readAll(Buffer.concat(frames.toSpliced(2, 0, bomb(1 << 19, statesSize))));
    expect(serialsOf(events)).toEqual(serialsIn(() => true));
    expect(error).toMatchObject({ code: "RECORDING_FRAME_TOO_LARGE", offset: startOf(2) });
    expect(error.message).toContain("limit of 16 MiB");
    expect(process.resourceUsage().maxRSS - before).toBeLessThan(100_000);
  });

  test("as is a small frame of millions of empty events", async () => {
    const events = Buffer.alloc(12 << 20, Buffer.from("12022200", "hex"));
    const record = Buffer.concat([encodeRecord({ index: 1 }), Buffer.of(0x12), delimited(events)]);
    const { error } = await readAll(Buffer.concat([frames[0], compressFrame(delimited(record))]));
    expect(error).toMatchObject({ code: "RECORDING_FRAME_TOO_LARGE", message: expect.stringContaining("1048576") });
  });

  test("but a recording that zstd has recompressed into one small frame is read", async () => {
    const again = execFileSync("sh", ["-c", "zstd -dc | zstd -19"], { input: whole });
    expect(serialsOf((await readAll(again)).events)).toEqual(serialsIn(() => true));
  });
});
