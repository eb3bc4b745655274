import { isUtf8 } from "node:buffer";
import { Presenter } from "../decode/presenter.js";
import { type Bytes, hexOfHalves, LongText } from "../decode/values.js";
import type { wire } from "../wire/index.js";

/** What a log's times are: none, distances between lines, times of day, or times since the Unix epoch. */
export type LoggedTimes = "none" | "relative" | "day" | "unix";

/** What a batch's events have in common with the rest of their trace. */
export interface DecodeContext {
  /** When the trace began, in nanoseconds since the Unix epoch. */
  readonly clockBase: bigint;
  readonly capture: wire.CaptureSettings.$Properties;
  /** Only for a log. With times of day, `clockBase` counts from midnight. */
  readonly times?: LoggedTimes;
}

/** Whoever asks for the bytes of one argument of a command asks for them all. A field would cost every event. */
const stringsByPath = new WeakMap<Event, Map<string, Bytes>>();

/** What all events have. Whatever is not an own property is worked out when it is asked for. */
export abstract class Event {
  declare readonly type: string;
  declare readonly pid: number;
  declare readonly tid: number;
  declare readonly elapsed: number;
  readonly #context: DecodeContext;

  constructor(type: string, pid: number, tid: number, elapsed: number, context: DecodeContext) {
    this.type = type;
    this.pid = pid;
    this.tid = tid;
    this.elapsed = elapsed;
    this.#context = context;
  }

  get context(): DecodeContext {
    return this.#context;
  }

  get time(): bigint {
    return this.#context.clockBase + BigInt(this.elapsed);
  }

  /** Adds the fields of its type to `target`. */
  protected abstract describe(target: Record<string, unknown>, presenter: Presenter): void;

  bytes(path: string): Buffer | undefined {
    let strings = stringsByPath.get(this);
    if (!strings) {
      const presenter = new Presenter(false);
      this.describe({}, presenter);
      strings = new Map(presenter.strings);
      stringsByPath.set(this, strings);
    }
    return (strings.get(`args.${path}`) ?? strings.get(path))?.copy();
  }

  toJSON(): Record<string, unknown> {
    return this.presentAsJson(new Presenter(true));
  }

  presentAsJson(presenter: Presenter): Record<string, unknown> {
    const json: Record<string, unknown> = { type: this.type, pid: this.pid, tid: this.tid, time: `${this.time}` };
    if (this.#context.times) markUnknown(json, this, this.#context.times);
    this.describe(json, presenter);
    addNotes(json, presenter);
    return json;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): object {
    const presenter = new Presenter(false);
    const shown: Record<string, unknown> = { type: this.type, pid: this.pid, tid: this.tid, time: this.time };
    this.describe(shown, presenter);
    if (presenter.truncated.length > 0) shown.truncated = presenter.truncated.map(withoutArgs);
    return shown;
  }
}

/** What a log does not tell is null. */
function markUnknown(json: Record<string, unknown>, { pid, tid, elapsed }: Event, times: LoggedTimes): void {
  json.pid = pid || null;
  json.tid = tid || null;
  if (times !== "unix") json.time = null;
  if (times === "day" || times === "relative") json.elapsed = elapsed;
}

export function withoutArgs(path: string): string {
  return path.replace(/^args\./, "");
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  for (let index = start; index < end; index++) if ((bytes[index] as number) > 0x7f) return false;
  return true;
}

/** What would give a field a second type goes beside it instead, under the field's path. */
function addNotes(json: Record<string, unknown>, presenter: Presenter): void {
  if (presenter.truncated.length > 0) json.truncated = presenter.truncated;
  let base64: Record<string, string | LongText> | undefined;
  for (const [path, { source, start, end }] of presenter.strings) {
    if (isAscii(source, start, end) || isUtf8(source.subarray(start, end))) continue;
    base64 ??= {};
    base64[path] = presenter.hasDeferred
      ? new LongText(source.subarray(start, end), "base64")
      : source.toString("base64", start, end);
  }
  if (base64) json.base64 = base64;
  if (!presenter.hasNumbers) return;
  const hex = (value: bigint): string => hexOfHalves(Number(value & 0xffffffffn), Number(value >> 32n));
  const { unread, exact } = presenter;
  if (unread.size > 0) json.unread = Object.fromEntries([...unread].map(([path, value]) => [path, hex(value)]));
  if (exact.size > 0) json.exact = Object.fromEntries([...exact].map(([path, value]) => [path, `${value}`]));
}
