import type { Event } from "@ptx/core";
import type { FormatOptions, TimePrecision } from "./options.js";

const DIGITS: Readonly<Record<TimePrecision, number>> = { s: 0, ms: 3, us: 6, ns: 9 };

const two = (value: number): string => `${value}`.padStart(2, "0");

function fraction(nanoseconds: number, precision: TimePrecision): string {
  return precision === "s" ? "" : `.${`${1e9 + nanoseconds}`.slice(1, 1 + DIGITS[precision])}`;
}

export function seconds(nanoseconds: number, precision: TimePrecision): string {
  if (Number.isNaN(nanoseconds)) return "?";
  const size = Math.abs(nanoseconds);
  return `${nanoseconds < 0 ? "-" : ""}${Math.floor(size / 1e9)}${fraction(size % 1e9, precision)}`;
}

/** With `isAsWritten`, the date is a log's time of day, in a zone that is not known. */
function timeOfDay(date: Date, isAsWritten: boolean): string {
  if (isAsWritten) return date.toISOString().slice(11, 19);
  return `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
}

/** Writes the times at the start of lines, without `bigint` arithmetic for each. */
export class Clock {
  #base: bigint | undefined;
  #baseSeconds = 0;
  #baseNanoseconds = 0;
  #second = Number.NaN;
  #secondText = "";
  #previous: number | undefined;

  constructor(private readonly options: FormatOptions) {}

  /** With a space after it. */
  stamp(event: Event): string {
    const { timestamps, relativeTimestamps: precision } = this.options;
    const { times = "unix" } = event.context;
    const isKnown = times === "unix" || (times === "day" && timestamps?.format === "time");
    const absolute = timestamps ? `${isKnown ? this.#absolute(event, timestamps) : "?"} ` : "";
    if (!precision) return absolute;
    const width = precision === "s" ? 6 : 7 + DIGITS[precision];
    const distance = times === "none" ? "?" : seconds(event.elapsed - (this.#previous ?? event.elapsed), precision);
    const relative = distance.padStart(width);
    this.#previous = event.elapsed;
    return timestamps ? `${absolute}(+${relative}) ` : `${relative} `;
  }

  #absolute({ context, elapsed }: Event, { format, precision }: NonNullable<FormatOptions["timestamps"]>): string {
    if (context.clockBase !== this.#base) {
      this.#base = context.clockBase;
      this.#baseSeconds = Number(context.clockBase / 1_000_000_000n);
      this.#baseNanoseconds = Number(context.clockBase % 1_000_000_000n);
    }
    const nanoseconds = this.#baseNanoseconds + elapsed;
    const whole = Math.floor(nanoseconds / 1e9);
    const second = this.#baseSeconds + whole;
    if (second !== this.#second) {
      this.#second = second;
      this.#secondText = format === "unix" ? `${second}` : timeOfDay(new Date(second * 1000), context.times === "day");
    }
    return this.#secondText + fraction(nanoseconds - whole * 1e9, precision);
  }
}
