import type { Event } from "@ptx/core";
import type { FormatOptions } from "./options.js";

const two = (value: number): string => `${value}`.padStart(2, "0");
const six = (value: number): string => `${1e6 + value}`.slice(1);

/** Nanoseconds as seconds with six decimals. */
export function seconds(nanoseconds: number): string {
  const micros = Math.floor(Math.abs(nanoseconds) / 1000);
  return `${nanoseconds <= -1000 ? "-" : ""}${Math.floor(micros / 1e6)}.${six(micros % 1e6)}`;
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
    const { timestamps, relativeTimestamps } = this.options;
    if (!relativeTimestamps) return `${this.#absolute(event)} `;
    const relative = seconds(event.elapsed - (this.#previous ?? event.elapsed)).padStart(13);
    this.#previous = event.elapsed;
    return timestamps ? `${this.#absolute(event)} (+${relative}) ` : `${relative} `;
  }

  #absolute({ context, elapsed }: Event): string {
    if (context.clockBase !== this.#base) {
      this.#base = context.clockBase;
      this.#baseSeconds = Number(context.clockBase / 1_000_000_000n);
      this.#baseNanoseconds = Number(context.clockBase % 1_000_000_000n);
    }
    const micros = Math.floor((this.#baseNanoseconds + elapsed) / 1000);
    const whole = Math.floor(micros / 1e6);
    const second = this.#baseSeconds + whole;
    const { timestamps } = this.options;
    if (second !== this.#second) {
      this.#second = second;
      this.#secondText = timestamps === "unix" ? `${second}` : timeOfDay(new Date(second * 1000));
    }
    return timestamps === "seconds" ? this.#secondText : `${this.#secondText}.${six(micros - whole * 1e6)}`;
  }
}

function timeOfDay(date: Date): string {
  return `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
}
