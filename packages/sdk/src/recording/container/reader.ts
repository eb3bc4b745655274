import { type DecodeContext, decodeBatch, fromBigInt, PtxError, type TraceEvent, wire } from "@ptx/core";
import { Faults, type Place } from "./faults.js";
import { notARecording } from "./foreign.js";
import { readFrame, release, seekFrame } from "./frames.js";
import { Pieces } from "./pieces.js";
import { holdsTooMuch, type RawRecord, recordsIn, versionOf } from "./records.js";
import type { Input } from "./source.js";
import { Window } from "./window.js";

const VERSION = 1;
/** How far to look for a frame of ours in a file that does not begin with one. */
const SEARCH_BYTES = 1 << 20;
const ZSTD_START = "\x28\xb5\x2f\xfd";

/** Turns inputs into batches of events. It reads on past damage, and throws at the end if there was any. */
export class Reader {
  /** The first file's. Without `version` if it was damaged. */
  header: wire.Header.$Properties | undefined;
  /** The last file's. */
  trailer: wire.Trailer.$Properties | undefined;
  bytesRead = 0;
  readonly #faults = new Faults();
  readonly #pieces = new Pieces();
  #context: DecodeContext | undefined;
  #nextIndex = 0;
  #part = 0;
  #recordsSeen = 0;

  constructor(private readonly inputs: readonly Input[]) {}

  /** `header` is set from the first batch on, which may be empty. */
  async *batches(): AsyncGenerator<TraceEvent[], void> {
    try {
      for (const input of this.inputs) {
        const chunks = input.chunks();
        try {
          yield* this.#readInput(input.name, new Window(chunks));
        } finally {
          await chunks.return();
        }
      }
    } catch (error) {
      // What stops the reading must not hide a loss before it.
      const earlier = this.header && this.#faults.error();
      if (earlier && error instanceof PtxError && earlier.message !== error.message) {
        error.message += `; also, ${earlier.message}`;
      }
      throw error;
    }
    const error = this.#faults.error();
    if (error) throw error;
  }

  async *#readInput(name: string, window: Window): AsyncGenerator<TraceEvent[], void> {
    await window.fill(ZSTD_START.length);
    const start = window.bytes.toString("latin1", 0, 64);
    const bytesBefore = this.bytesRead;
    const recordsBefore = this.#recordsSeen;
    const isKnown = (): boolean => this.#recordsSeen > recordsBefore;
    let isForeign = start === "" || !ZSTD_START.startsWith(start.slice(0, ZSTD_START.length));

    for (;;) {
      const place = { name, offset: window.offset };
      const frame = await readFrame(window);
      this.bytesRead = bytesBefore + window.offset;
      if (frame === undefined) break;
      if (Buffer.isBuffer(frame)) {
        yield* this.#readRecords(frame, place, isKnown);
        release(frame);
        if (isKnown()) continue;
        isForeign = true;
        break;
      }
      this.#faults.note(frame, place);
      if (!(await seekFrame(window, isKnown() ? Infinity : SEARCH_BYTES))) break;
    }

    // A rotation's last file is empty if the recorder was killed just as it made it.
    if (!isKnown() && isForeign && (start !== "" || !this.header)) throw notARecording(name, start);
    if (!this.trailer || !isKnown()) this.#faults.note({ kind: "cut" }, { name, offset: window.offset });
  }

  *#readRecords(content: Buffer, place: Place, isKnown: () => boolean): Generator<TraceEvent[], void> {
    try {
      for (const record of recordsIn(content)) {
        if (!isKnown() && !this.#beginsRecording(record)) return;
        this.#recordsSeen++;
        const events = this.#accept(record, place);
        if (events) yield events;
      }
    } catch (error) {
      if (error instanceof PtxError && error.code === "RECORDING_TOO_NEW") throw error;
      if (isKnown()) this.#faults.note({ kind: "damaged", reason: "a record is malformed" }, place);
    }
  }

  #beginsRecording({ kind, body, index, clockBase }: RawRecord): boolean {
    if (kind === "header") return versionOf(body) !== undefined;
    return kind !== "unknown" && index > 0 && clockBase > 0n;
  }

  #accept(record: RawRecord, place: Place): TraceEvent[] | undefined {
    const damaged = (reason: string): undefined => void this.#faults.note({ kind: "damaged", reason }, place);
    const { kind, index, clockBase } = record;
    // Events refer to their bytes, and may outlive the frame.
    const body = Buffer.from(record.body);
    if (kind === "header") refuseNewer(body, place.name);
    if (this.#context && clockBase !== this.#context.clockBase) return damaged("another recording begins there");
    if (holdsTooMuch(record)) return void this.#faults.note({ kind: "crowded" }, place);
    if (kind === "header") return this.#beginFile(wire.Header.decode(body), clockBase, place);

    if (this.trailer?.continued && this.#faults.pending) this.#expectFile(this.#part + 1);
    if (this.trailer || index < this.#nextIndex) return damaged("a record is out of order");
    if (index > this.#nextIndex) damaged("records are missing");
    this.#nextIndex = index + 1;
    this.header ??= { clockBase: fromBigInt(clockBase) };
    this.#context ??= { clockBase, capture: {} };

    if (kind === "piece") return void this.#pieces.add(body);
    const whole = this.#pieces.take(record.wholeSize);
    if (whole && holdsTooMuch({ ...record, body: whole })) return void this.#faults.note({ kind: "crowded" }, place);
    if (!whole && record.wholeSize > 0) damaged("a piece of a large call is missing");

    const events = kind === "batch" ? this.#decode(whole ?? body, this.#context) : [];
    if (!events) return damaged("a batch is malformed");
    if (kind === "trailer") this.trailer = wire.Trailer.decode(body);
    this.#faults.resume(place);
    if (this.trailer?.failure) this.#faults.note({ kind: "failed", reason: this.trailer.failure }, place);
    return events;
  }

  #beginFile(header: wire.Header.$Properties, clockBase: bigint, place: Place): TraceEvent[] {
    const part = header.part ?? 0;
    if (this.header && !this.trailer) this.#faults.note({ kind: "cut" }, place);
    if (this.header && part !== this.#part + 1) {
      const reason = `file ${part + 1} of the rotation follows file ${this.#part + 1}`;
      this.#faults.note({ kind: "damaged", reason }, place);
    }
    this.#faults.resume(place);
    this.header ??= header;
    this.#context = { clockBase, capture: header.capture ?? {} };
    this.#expectFile(part);
    return [];
  }

  #expectFile(part: number): void {
    this.#part = part;
    this.#nextIndex = 1;
    this.trailer = undefined;
  }

  #decode(batch: Buffer, context: DecodeContext): TraceEvent[] | undefined {
    try {
      return decodeBatch(batch, context);
    } catch {
      return undefined;
    }
  }
}

function refuseNewer(header: Buffer, name: string): void {
  const version = versionOf(header) ?? 0;
  if (version <= VERSION) return;
  throw new PtxError(
    "RECORDING_TOO_NEW",
    `${name} is a recording of format version ${version}, and this ptx reads up to version ${VERSION}; use a newer ptx`,
  );
}
