import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeBatch, wire } from "@ptx/core";
import { createFormatter, formatJson, jsonPieces, openRecording, trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { compile, ptx, scratchFolder } from "../../../../test/harness/programs.js";
import { callEvent } from "./events";

const MiB = 2 ** 20;
/** More than a stop keeps otherwise, and than a frame holds. */
const LARGE = 20_000_000;
const WHOLE = { wholeReads: [9], wholeWrites: [9] };
const program = () => compile(new URL("whole-data.c", import.meta.url));
const pattern = (size) => Buffer.alloc(size, Buffer.from(Array.from({ length: 251 }, (_, index) => index)));

async function callOn9(events, name) {
  let found: unknown;
  for await (const event of events) {
    if (event.type === "syscall" && event.name === name && event.registers[0] === 9n) found = event;
  }
  return found;
}

function dataOf({ args }) {
  const vectors = args.iov ?? args.msg?.msg_iov ?? args.msg?.after.msg_iov;
  return vectors ? Buffer.concat(vectors.map((vector) => vector.iov_base)) : args.buf;
}

const KINDS = { write: LARGE, read: LARGE, writev: LARGE, readv: LARGE, sendmsg: 10_000, recvmsg: 10_000 };
const cases = [...Object.entries(KINDS), ["writev", 10_000], ["readv", 10_000]].flatMap((kind) => [
  [...kind, false],
  [...kind, true],
]);

test.for(cases)("%s of %i bytes is whole, live and recorded (fast: %s)", async ([name, size, fast]) => {
  const record = join(scratchFolder(), "data.ptx");
  const live = await callOn9(trace(program(), [name, `${size}`], { ...WHOLE, fast, record }), name);
  for (const event of [live, await callOn9(await openRecording(record), name)]) {
    expect(event.truncated).toEqual([]);
    expect(dataOf(event).equals(pattern(size))).toBe(true);
  }
});

test("a length beyond the program's memory keeps what there is, and is marked as cut", async () => {
  const event = await callOn9(trace(program(), ["wild", "1000"], WHOLE), "write");
  expect(event.truncated).toEqual(["buf"]);
  expect(event.args.buf.subarray(0, 1000)).toEqual(pattern(1000));
});

test("a string limit keeps at most 16 MiB, and marks the rest as cut", async () => {
  const event = await callOn9(trace(program(), ["write", `${LARGE}`], { stringLimit: 2 ** 30 }), "write");
  expect([event.args.buf.length, event.truncated]).toEqual([16 * MiB, ["buf"]]);
});

test("every string of the longest argument list is kept, live and recorded", async () => {
  const record = join(scratchFolder(), "exec.ptx");
  const script = "ulimit -s 32768; exec /bin/true $(seq 300000)";
  const options = { syscalls: ["execve"], verbose: true, environment: true, stringLimit: 100_000, record };
  await trace("sh", ["-c", script], options).wait();
  const events = [];
  for await (const event of await openRecording(record)) if (event.type === "syscall") events.push(event);
  expect(events.at(-1).truncated).toEqual([]);
  expect(events.at(-1).args.argv.at(-1)).toBe("300000");
});

async function largeRecording() {
  const record = join(scratchFolder(), "data.ptx");
  await trace(program(), ["write", `${LARGE}`], { ...WHOLE, syscalls: ["write"], record }).wait();
  return record;
}

test("a reader that knows no pieces finds the call, marked as cut", async () => {
  const content = execFileSync("zstd", ["-dc", await largeRecording()], { maxBuffer: Infinity });
  const reader = new (await import("protobufjs")).default.Reader(content);
  const events = [];
  while (reader.pos < reader.len) {
    const { batch } = wire.Record.decode(reader.bytes());
    if (batch) events.push(...decodeBatch(wire.Batch.encode(batch).finish(), { clockBase: 0n, capture: {} }));
  }
  const event = await callOn9(events, "write");
  expect([event.result, event.truncated]).toEqual([LARGE, ["buf"]]);
  expect(event.args.buf.equals(pattern(event.args.buf.length))).toBe(true);
});

test("damage to a piece costs data and no event, and is reported", async () => {
  const record = await largeRecording();
  const bytes = readFileSync(record);
  const frames = [...bytes.toString("latin1").matchAll(/\x28\xb5\x2f\xfd/g)].map((match) => match.index);
  // After the pieces come the cut batch, perhaps another, and the trailer.
  bytes[frames.at(-4) - 1] ^= 1;
  writeFileSync(record, bytes);
  const events = [];
  const reading = async () => {
    for await (const event of await openRecording(record)) events.push(event);
  };
  await expect(reading()).rejects.toMatchObject({ code: "RECORDING_DAMAGED" });
  expect((await callOn9(events, "write")).truncated).toEqual(["buf"]);
});

const writeOf = (data) => callEvent("write", [9, 4096, data.length], { captures: [{ arg: 2, data }] });

test("pieces add up to the one string, where that holds everything", () => {
  const formatter = createFormatter({ dumpWrites: [9] });
  for (const data of [pattern(100), pattern(MiB + 70_001), Buffer.alloc(MiB + 70_001, "é\u2028😀\n")]) {
    const event = writeOf(data);
    expect([...jsonPieces(event)].join("") === formatJson(event)).toBe(true);
    expect([...formatter.pieces(event)].join("") === formatter.format(event)).toBe(true);
  }
});

test("one string is cut at 64 MiB of data, and says so", () => {
  const event = writeOf(Buffer.alloc(65 * MiB, "a"));
  const { args, truncated } = event.toJSON();
  expect([args.buf.length, truncated]).toEqual([64 * MiB, ["args.buf"]]);
  expect(
    createFormatter({ dumpWrites: [9] })
      .format(event)
      .slice(-95),
  ).toMatch(/\| 3fffff0 .*\|\n \| \.\.\.\n$/);
});

test("the command line dumps more than a string can hold", () => {
  const args = ["trace", "-e", "write", "-e", "write=9", "-o", "|tail -n 2", program(), "write", `${112 * MiB}`];
  expect(execFileSync(ptx, args, { encoding: "latin1" })).toMatch(/^ \| 6fffff0 /);
});

test("and its JSON has every byte", () => {
  const output = join(scratchFolder(), "calls.jsonl");
  execFileSync(ptx, ["trace", "--json", "-e", "readv", "-e", "read=9", "-o", output, program(), "readv", "5000000"]);
  const { base64, truncated } = JSON.parse(readFileSync(output, "utf8").trimEnd().split("\n").at(-2));
  expect(truncated).toBeUndefined();
  expect(Buffer.concat(Object.values(base64).map((text) => Buffer.from(text, "base64"))).equals(pattern(5e6))).toBe(
    true,
  );
});
