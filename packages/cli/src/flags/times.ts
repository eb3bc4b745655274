import type { FormatOptions, TimePrecision } from "@ptx/sdk";
import type { Arguments, Flag } from "./flag.js";
import { oneOf } from "./values.js";

const PRECISIONS = ["s", "ms", "us", "ns"] as const;
const FORMATS = ["none", "time", "unix"] as const;

export const timeFlags: readonly Flag[] = [
  {
    short: "t",
    long: "absolute-timestamps",
    aliases: ["timestamps"],
    value: "FORMAT,UNIT",
    optional: true,
    complete: [...FORMATS, ...PRECISIONS],
    help: "The time of day. -tt: with microseconds. -ttt: since the epoch. FORMAT is time or unix; UNIT is s, ms, us or ns.",
  },
  {
    short: "r",
    long: "relative-timestamps",
    value: "UNIT",
    optional: true,
    complete: PRECISIONS,
    help: "The time since the line before.",
  },
  {
    short: "T",
    long: "syscall-times",
    value: "UNIT",
    optional: true,
    complete: PRECISIONS,
    help: "The time spent in each call.",
  },
];

export function readTimes(args: Arguments): Pick<FormatOptions, "timestamps" | "relativeTimestamps" | "durations"> {
  return {
    timestamps: readTimestamps(args),
    relativeTimestamps: readPrecision(args, "relative-timestamps"),
    durations: readPrecision(args, "syscall-times"),
  };
}

function readPrecision(args: Arguments, long: string): TimePrecision | undefined {
  return args.read(long, oneOf(PRECISIONS)) ?? (args.has(long) ? "us" : undefined);
}

function readTimestamps(args: Arguments): FormatOptions["timestamps"] {
  const uses = args.uses("absolute-timestamps");
  if (uses.length === 0) return undefined;
  const letters = uses.filter(({ spelling }) => spelling === "-t").length;
  let format: (typeof FORMATS)[number] = letters > 2 ? "unix" : "time";
  let precision: TimePrecision = letters > 1 ? "us" : "s";
  for (const { value, spelling } of uses) {
    for (const item of value?.split(",") ?? []) {
      const word = oneOf([...FORMATS, ...PRECISIONS])(item.replace(/^(format|precision):/, ""), spelling);
      if (word === "none" || word === "time" || word === "unix") format = word;
      else precision = word;
    }
  }
  return format === "none" ? undefined : { format, precision };
}
