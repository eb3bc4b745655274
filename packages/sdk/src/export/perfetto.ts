// Perfetto's native trace: a `Trace` of `TracePacket`s. The numbers are those of its perfetto_trace.proto.

import { basename } from "node:path";
import type { Event, SyscallEvent, TraceEvent } from "@ptx/core";
import { createFormatter } from "../format/text.js";
import { subjectOf } from "../recording/files.js";
import type { RecordingHeader } from "../sources/recording.js";
import type { FileTracker } from "../tracker/index.js";
import type { Encoder } from "./encoder.js";
import type { Program } from "./programs.js";
import { ProtobufWriter } from "./protobuf-writer.js";

const TRACE = { packet: 1 };
const PACKET = { timestamp: 8, sequence: 10, event: 11, interned: 12, flags: 13, systemInfo: 45, track: 60 };
const FLAGS = { stateCleared: 1, needsState: 2 };
const EVENT = { annotation: 4, type: 9, nameId: 10, track: 11, name: 23 };
const TYPE = { begin: 1, end: 2, instant: 3 };
const TRACK = { id: 1, process: 3, thread: 4 };
const PROCESS = { pid: 1, commandLine: 2, name: 6 };
const THREAD = { pid: 1, tid: 2, name: 5 };
const INTERNED = { eventName: 2, annotationName: 3 };
const NAME = { id: 1, text: 2 };
const ANNOTATION = { nameId: 1, integer: 4, text: 6 };
const SYSTEM_INFO = { utsname: 1 };
const UTSNAME = { system: 1, release: 3, machine: 4 };

/** Our ids for the names of annotations. */
const KEYS = { text: 1, result: 2, error: 3, path: 4 };
/** More than there are syscalls. A program that tries every number must not fill our memory. */
const MOST_INTERNED = 4096;
/** The events of a log without times are laid out in their order, this many nanoseconds apart. */
const UNTIMED_STEP = 1000;

interface Track {
  readonly id: number;
  readonly pid: number;
  readonly tid: number;
  program: Program | undefined;
  /** Slices of one track must not overlap. */
  freeFrom: number;
  /** In a call that never returned, which lasts until the thread is next heard of. */
  isInCall: boolean;
}

class PerfettoEncoder implements Encoder {
  readonly #writer = new ProtobufWriter();
  readonly #formatter = createFormatter({ threadIds: false, resultColumn: 0 });
  readonly #tracks = new Map<number, Track>();
  readonly #nameIds = new Map<string, number>();
  #lastId = 0;
  /** Of the event being added. */
  #time = 0;

  constructor({ kernel, machine }: RecordingHeader) {
    const writer = this.#packet(FLAGS.stateCleared).begin(PACKET.interned);
    for (const [text, id] of Object.entries(KEYS)) {
      writer.begin(INTERNED.annotationName).integer(NAME.id, id).string(NAME.text, text).end();
    }
    writer.end().end();
    this.#packet().begin(PACKET.systemInfo).begin(SYSTEM_INFO.utsname).string(UTSNAME.system, "Linux");
    writer.string(UTSNAME.release, kernel).string(UTSNAME.machine, machine).end().end().end();
  }

  add(event: TraceEvent, program: Program | undefined, files: FileTracker): void {
    // The call's own slice shows how long it blocked.
    if (event.type === "blocked") return;
    const isUntimed = (event as unknown as Event).context.times === "none";
    this.#time = isUntimed ? this.#time + UNTIMED_STEP : event.elapsed;
    if (event.type === "spawn") this.#retire(event.tid, this.#time);
    const track = this.#tracks.get(event.tid) ?? this.#open(event);
    track.program = program;
    this.#leaveCall(track, this.#time);
    if (event.type === "syscall") this.#slice(track, event, files);
    else this.#instant(track, event);
    if (event.type === "exit") this.#retire(event.tid, this.#time);
    if (event.type === "exec" && event.formerTid !== event.tid) this.#retire(event.formerTid, this.#time);
  }

  finish(): void {
    for (const track of this.#tracks.values()) this.#describe(track);
  }

  take(): Uint8Array {
    return this.#writer.take();
  }

  #slice(track: Track, call: SyscallEvent, files: FileTracker): void {
    const nameId = this.#intern(call.name);
    const writer = this.#event(track, TYPE.begin, this.#time);
    if (nameId) writer.integer(EVENT.nameId, nameId);
    else writer.string(EVENT.name, call.name);
    this.#annotate(KEYS.text, this.#formatter.format(call).trimEnd());
    this.#annotate(KEYS.error, call.error);
    this.#annotate(KEYS.path, subjectOf(call, files).path);
    const { result } = call;
    if (result !== undefined) {
      writer.begin(EVENT.annotation).integer(ANNOTATION.nameId, KEYS.result);
      if (typeof result === "number" && result >= 0) writer.integer(ANNOTATION.integer, result);
      else writer.bigInteger(ANNOTATION.integer, BigInt(result));
      writer.end();
    }
    writer.end().end();
    track.isInCall = true;
    if (result !== undefined) this.#leaveCall(track, this.#time + (call.duration || 0));
  }

  #leaveCall(track: Track, time: number): void {
    if (track.isInCall) this.#event(track, TYPE.end, time).end().end();
    track.isInCall = false;
  }

  #instant(track: Track, event: TraceEvent): void {
    const name = event.type === "signal" ? event.signal : event.type;
    const text = event.type === "exec" ? event.argv.join(" ") : this.#formatter.format(event).trimEnd();
    this.#event(track, TYPE.instant, this.#time).string(EVENT.name, name);
    this.#annotate(KEYS.text, text);
    this.#writer.end().end();
  }

  /** Opens a packet and its event. */
  #event(track: Track, type: number, elapsed: number): ProtobufWriter {
    const time = Math.min(Math.max(elapsed, track.freeFrom), Number.MAX_SAFE_INTEGER);
    // An exec is reported before the call that it is part of.
    if (type !== TYPE.instant) track.freeFrom = time;
    const writer = this.#packet(FLAGS.needsState).integer(PACKET.timestamp, time);
    return writer.begin(PACKET.event).integer(EVENT.type, type).integer(EVENT.track, track.id);
  }

  #annotate(key: number, text: string | undefined): void {
    if (text) this.#writer.begin(EVENT.annotation).integer(ANNOTATION.nameId, key).string(ANNOTATION.text, text).end();
  }

  #intern(name: string): number | undefined {
    const known = this.#nameIds.get(name);
    if (known || this.#nameIds.size >= MOST_INTERNED) return known;
    const id = this.#nameIds.size + 1;
    this.#nameIds.set(name, id);
    const writer = this.#packet(FLAGS.needsState).begin(PACKET.interned).begin(INTERNED.eventName);
    writer.integer(NAME.id, id).string(NAME.text, name).end().end().end();
    return id;
  }

  #open({ pid, tid }: TraceEvent): Track {
    // The id after a thread's is kept for its process.
    this.#lastId += 2;
    const track = { id: this.#lastId, pid, tid, program: undefined, freeFrom: 0, isInCall: false };
    this.#tracks.set(tid, track);
    this.#describe(track);
    return track;
  }

  #retire(tid: number, time: number): void {
    const track = this.#tracks.get(tid);
    if (!track) return;
    this.#leaveCall(track, time);
    this.#describe(track);
    this.#tracks.delete(tid);
  }

  /** Once before a track's events, and with its name after them, when no exec can change that any more. */
  #describe({ id, pid, tid, program }: Track): void {
    const name = program && basename(program.argv[0] || program.executable);
    const writer = this.#packet().begin(PACKET.track).integer(TRACK.id, id);
    writer
      .begin(TRACK.thread)
      .integer(THREAD.pid, pid >>> 0)
      .integer(THREAD.tid, tid >>> 0);
    if (name) writer.string(THREAD.name, name);
    writer.end().end().end();
    if (!name || tid !== pid) return;
    this.#packet()
      .begin(PACKET.track)
      .integer(TRACK.id, id + 1);
    writer
      .begin(TRACK.process)
      .integer(PROCESS.pid, pid >>> 0)
      .string(PROCESS.name, name);
    for (const word of program.argv) writer.string(PROCESS.commandLine, word);
    writer.end().end().end();
  }

  #packet(flags = 0): ProtobufWriter {
    const writer = this.#writer.begin(TRACE.packet).integer(PACKET.sequence, 1);
    return flags ? writer.integer(PACKET.flags, flags) : writer;
  }
}

export function createEncoder(header: RecordingHeader): Encoder {
  return new PerfettoEncoder(header);
}
