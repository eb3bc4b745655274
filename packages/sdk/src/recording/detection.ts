// Tells a recording from a log by its content, and opens it.
import { PtxError, type TraceEvent } from "@ptx/core";
import type { EventReader } from "../sources/recording.js";
import { FRAME_MAGIC } from "./container/frame-layout.js";
import { Reader } from "./container/reader.js";
import { Rewindable } from "./container/rewindable.js";
import type { Input } from "./container/source.js";
import { describeEnd, describeHeader, spawnsOf } from "./header.js";

async function openContainer(inputs: readonly Input[]): Promise<EventReader> {
  const reader = new Reader(inputs);
  const rest = reader.batches();
  const first = await rest.next();
  const header = reader.header ?? {};
  return {
    header: describeHeader(header),
    alreadyRunning: spawnsOf(header),
    selection: header.selection ?? {},
    get bytesRead() {
      return reader.bytesRead;
    },
    get end() {
      return reader.trailer && describeEnd(reader.trailer);
    },
    async *batches(): AsyncGenerator<TraceEvent[], void> {
      if (!first.done) yield first.value;
      yield* rest;
    },
    close: async () => void (await rest.return()),
  };
}

async function openAsLog(inputs: readonly Input[]): Promise<EventReader | undefined> {
  return (await import("./log/reader.js")).openLog(inputs);
}

/** A log may be compressed with zstd and a damaged recording may begin with text, so each is tried after the other. */
export async function openReader([first, ...others]: readonly Input[]): Promise<EventReader> {
  const input = new Rewindable(first as Input);
  const inputs = [input, ...others];
  try {
    const start = await input.start(4);
    const reader =
      start.length === 4 && start.readUInt32LE() === FRAME_MAGIC
        ? await containerOrLog(inputs)
        : ((await openAsLog(inputs)) ?? (await openContainer(inputs)));
    await input.settle();
    return reader;
  } catch (error) {
    await input.close();
    throw error;
  }
}

async function containerOrLog(inputs: readonly Input[]): Promise<EventReader> {
  try {
    return await openContainer(inputs);
  } catch (error) {
    const mayBeLog = error instanceof PtxError && !["RECORDING_TOO_NEW", "RECORDING_UNREADABLE"].includes(error.code);
    const log = mayBeLog ? await openAsLog(inputs) : undefined;
    if (!log) throw error;
    return log;
  }
}
