// What stands before a call: the thread's id, the time, the call's number and its address.
import type { LoggedTimes } from "@ptx/core";

const ID = String.raw`\[pid +(\d{1,7})(?:<[^>]{0,64}>)?\] |([1-9]\d{0,6})(?:<[^>]{0,64}>)? +|\? +`;
const ABSOLUTE = String.raw`(\d\d:\d\d:\d\d|\d{9,11})(?:\.(\d{1,9}))? `;
const RELATIVE = String.raw` {0,16}\? | {0,12}(-?\d{1,6}\.\d{1,9}|(?<= {3})\d{1,3}) |\(\+ *-?[\d.]{1,20}\) `;
const BRACKETED = String.raw`(?:\[[^\]]{1,200}\] ){0,3}`;
const SOURCE = `(?:${ID})?(?:${ABSOLUTE})?(?:${RELATIVE})?(${BRACKETED})`;

/** It matches anywhere, if only nothing. */
const PREFIX = new RegExp(SOURCE, "y");
const PREFIX_AT_END = new RegExp(`${SOURCE}$`);
const LONGEST_PREFIX = 160;
/** By the number of digits in a fraction of a second, the nanoseconds in its last. */
const SCALES = Array.from({ length: 10 }, (_, digits) => 10 ** (9 - digits));
const DAY = 86_400e9;

export interface Prefix {
  readonly end: number;
  /** 0 if the line has none. */
  readonly id: number;
  /** The id is written `[pid N]`, as it is on standard error, and only while there are several threads. */
  readonly isBracketed: boolean;
  readonly seconds: string | undefined;
  readonly fraction: string | undefined;
  readonly relative: string | undefined;
  readonly instructionPointer: string | undefined;
}

export function prefixAt(line: string, start: number): Prefix {
  PREFIX.lastIndex = start;
  const found = PREFIX.exec(line) ?? [];
  const brackets = found[6];
  return {
    end: PREFIX.lastIndex,
    id: Number(found[1] ?? found[2] ?? 0),
    isBracketed: found[1] !== undefined,
    seconds: found[3],
    fraction: found[4],
    relative: found[5],
    instructionPointer: brackets ? /\[([\da-f]{8,16})\]/.exec(brackets)?.[1] : undefined,
  };
}

/** Where the prefix that ends at `end` begins, in a line that begins with something else. */
export function startOfPrefix(line: string, end: number): number {
  const start = Math.max(0, end - LONGEST_PREFIX);
  const found = PREFIX_AT_END.exec(line.slice(start, end));
  const at = start + (found?.index ?? end - start);
  // Whatever else stands in square brackets, `[pid N]` says where strace began to write.
  return Math.max(at, line.lastIndexOf("[pid ", end));
}

/** What the files of one log have in common. */
export interface ClockOrigin {
  /** The kind of time on the first line that had one. */
  times: LoggedTimes;
  /** Since the Unix epoch, or since midnight. */
  seconds: number;
}

/** Turns the times of one file's lines into nanoseconds from the origin. */
export class LogClock {
  #secondsText = "";
  #seconds = 0;

  constructor(
    private readonly origin: ClockOrigin,
    private latest = 0,
  ) {}

  /** Ask once for each line. A line without a time has that of the line before it. */
  timeOf({ seconds, fraction, relative }: Prefix): number {
    const { origin } = this;
    if (seconds === undefined) {
      if (relative === undefined) return this.latest;
      if (origin.times === "none") origin.times = "relative";
      if (origin.times === "relative") this.latest += Math.round(Number(relative) * 1e9);
      return this.latest;
    }
    const times = seconds[2] === ":" ? "day" : "unix";
    if (seconds !== this.#secondsText) {
      this.#secondsText = seconds;
      this.#seconds = seconds.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
    }
    if (origin.times === "none") Object.assign(origin, { times, seconds: this.#seconds });
    if (origin.times !== times) return this.latest;
    const time =
      (this.#seconds - origin.seconds) * 1e9 + (fraction ? Number(fraction) * (SCALES[fraction.length] as number) : 0);
    // A time of day is on the day that brings it nearest to the line before.
    this.latest = times === "day" ? time + Math.round((this.latest - time) / DAY) * DAY : time;
    return this.latest;
  }
}
