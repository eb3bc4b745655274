// Recordings that the engine would never write, and ways to take real ones apart.
import { Readable } from "node:stream";
import { compressFrame, wire } from "@ptx/core";
import { openRecording } from "@ptx/sdk";

export const CLOCK_BASE = "1700000000000000000";
const WRITE = 1;

export const encodeRecord = (record) => wire.Record.encode({ clockBase: CLOCK_BASE, ...record }).finish();

export function delimited(bytes) {
  const length = [];
  let rest = bytes.length;
  for (; rest > 127; rest >>>= 7) length.push((rest & 127) | 128);
  return Buffer.concat([Buffer.of(...length, rest), bytes]);
}

export const frameOf = (record) => compressFrame(delimited(encodeRecord(record)));

export function headerFrame(header = {}) {
  const facts = { format: "ptx recording", version: 1, host: "example", capture: { stringLimit: 32 } };
  return frameOf({ header: { ...facts, clockBase: CLOCK_BASE, ...header } });
}

/** A `write` whose result is `serial`. */
export function writeEvent(serial) {
  const captures = [{ arg: 2, data: Buffer.from(`line ${serial}`) }];
  const syscall = { number: WRITE, args: [1, 4096, serial], result: serial, duration: 100 + (serial % 7), captures };
  return { pid: 10, tid: 10, timeDelta: 1000, syscall };
}

/** The frames of a recording whose events are numbered from 0, with `counts[i]` of them in frame `i + 1`. */
export function numberedFrames(counts) {
  let serial = 0;
  const batches = counts.map((count, position) => {
    const batch = { time: serial * 1000, events: Array.from({ length: count }, () => writeEvent(serial++)) };
    return frameOf({ index: position + 1, batch });
  });
  return [headerFrame(), ...batches, frameOf({ index: counts.length + 1, trailer: { events: serial, exit: {} } })];
}

/** All the events, and the error that followed them. `source` may be bytes, which arrive `chunkSize` at a time. */
export async function readAll(source, options = {}, chunkSize = 1 << 16) {
  const events = [];
  let recording = null;
  try {
    recording = await openRecording(Buffer.isBuffer(source) ? streamOf(source, chunkSize) : source, options);
    for await (const event of recording) events.push(event);
    return { recording, events, error: undefined };
  } catch (error) {
    return { recording, events, error };
  }
}

export function streamOf(bytes, chunkSize = 1 << 16) {
  const count = Math.ceil(bytes.length / chunkSize);
  return Readable.from(Array.from({ length: count }, (_, i) => bytes.subarray(i * chunkSize, (i + 1) * chunkSize)));
}
