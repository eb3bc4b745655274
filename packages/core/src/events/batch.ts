import { PtxError } from "../checks/error.js";
import { Cursor } from "../wire/cursor.js";
import { wire } from "../wire/index.js";
import type { DecodeContext, Event } from "./event.js";
import { decodeExec, decodeExit, decodeSignal, decodeSpawn, decodeStop, LifecycleEvent } from "./lifecycle.js";
import { RecordedCall } from "./recorded-call.js";
import type { TraceEvent } from "./types.js";

// Tags of ptx.proto: the field's number times 8, plus 2 if it has a length.
const BATCH_TIME = 8;
const BATCH_EVENT = 18;
const PID = 8;
const TID = 16;
const TIME_DELTA = 24;
const SYSCALL = 34;
const BLOCKED = 42;
const SIGNAL = 50;
const STOP = 58;
const SPAWN = 66;
const EXEC = 74;
const EXIT = 82;

function decodeLifecycle(tag: number, body: Buffer, tid: number): [type: string, decoded: object, comm?: Uint8Array] {
  if (tag === SIGNAL) return ["signal", decodeSignal(wire.Signal.decode(body))];
  if (tag === STOP) return ["stop", decodeStop(wire.Stop.decode(body))];
  if (tag === SPAWN) {
    const spawn = wire.Spawn.decode(body);
    return ["spawn", decodeSpawn(spawn), spawn.comm];
  }
  if (tag === EXEC) {
    const exec = wire.Exec.decode(body);
    return ["exec", decodeExec(exec, tid), exec.comm];
  }
  return ["exit", decodeExit(wire.Exit.decode(body))];
}

/** Reads one `Event` into `events`, unless it is of a kind that a later ptx added. Gives its time. */
function readEvent(cursor: Cursor, end: number, previous: number, context: DecodeContext, events: Event[]): number {
  let pid = 0;
  let tid = 0;
  let time = previous;
  let kind = 0;
  let bodyStart = 0;
  let bodyEnd = 0;
  while (cursor.position < end) {
    const tag = cursor.varint();
    if (tag === PID) pid = cursor.varint();
    else if (tag === TID) tid = cursor.varint();
    else if (tag === TIME_DELTA) time = previous + cursor.signed();
    else if (tag >= SYSCALL && tag <= EXIT && (tag & 7) === 2) {
      kind = tag;
      bodyEnd = cursor.endOfField(end);
      bodyStart = cursor.position;
      cursor.position = bodyEnd;
    } else cursor.skip(tag, end);
  }
  if (kind === SYSCALL || kind === BLOCKED) {
    cursor.position = bodyStart;
    events.push(new RecordedCall(kind === SYSCALL ? "syscall" : "blocked", pid, tid, time, context, cursor, bodyEnd));
  } else if (kind !== 0) {
    const [type, decoded, comm] = decodeLifecycle(kind, cursor.bytes.subarray(bodyStart, bodyEnd), tid);
    events.push(new LifecycleEvent(type, pid, tid, time, context, decoded, comm));
  }
  cursor.position = end;
  return time;
}

/** The events of an encoded `Batch`. They refer to `bytes`, which must not change afterwards. */
export function decodeBatch(bytes: Uint8Array, context: DecodeContext): TraceEvent[] {
  const cursor = new Cursor(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), 0);
  const events: Event[] = [];
  let time = 0;
  try {
    while (cursor.position < bytes.length) {
      const tag = cursor.varint();
      if (tag === BATCH_EVENT) time = readEvent(cursor, cursor.endOfField(bytes.length), time, context, events);
      else if (tag === BATCH_TIME) time = cursor.unsigned();
      else cursor.skip(tag, bytes.length);
    }
  } catch (cause) {
    throw new PtxError("MALFORMED_EVENTS", `a batch of events is malformed: ${(cause as Error).message}`, { cause });
  }
  return events as unknown as TraceEvent[];
}

/** The same for a batch that is not encoded. */
export function eventsOf(batch: wire.Batch.$Properties, context: DecodeContext): TraceEvent[] {
  return decodeBatch(wire.Batch.encode(batch).finish(), context);
}
