import { invalidOption, warnOfMisspelt } from "@ptx/core";
import { TRACE_OPTIONS } from "../trace/option-names.js";
import type { FormatOptions } from "./options.js";

interface Check {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

function oneOf(...words: unknown[]): Check {
  return {
    expected: words.map((word) => JSON.stringify(word)).join(" or "),
    accepts: (value) => words.includes(value),
  };
}

const flag = oneOf(true, false);
const precision = oneOf("s", "ms", "us", "ns");
const count: Check = {
  expected: "a whole number that is not negative",
  accepts: (value) => Number.isInteger(value) && (value as number) >= 0,
};
const descriptorSet: Check = {
  expected: "an array of descriptors, or { except: [...] }",
  accepts: (value) => Array.isArray(Object(value).except ?? value),
};
const calls: Check = {
  expected: "an array of strings",
  accepts: (value) => Array.isArray(value) && value.every((item) => typeof item === "string"),
};
const timestamps: Check = {
  expected: `{ format: "time" or "unix", precision: ${precision.expected} }`,
  accepts: (value) => ["time", "unix"].includes(Object(value).format) && precision.accepts(Object(value).precision),
};

const CHECKS: Readonly<Record<keyof FormatOptions, Check>> = {
  threadIds: flag,
  threadNames: flag,
  namespaceIds: flag,
  timestamps,
  relativeTimestamps: precision,
  durations: precision,
  syscallNumbers: flag,
  hex: oneOf("non-ascii", "all"),
  verbose: flag,
  abbreviate: calls,
  dereference: calls,
  raw: calls,
  constants: oneOf("raw", "verbose"),
  argumentNames: flag,
  stackFrameLimit: count,
  stringLimit: count,
  descriptors: oneOf("paths", "details"),
  instructionPointers: flag,
  stacks: flag,
  exits: flag,
  dumpReads: descriptorSet,
  dumpWrites: descriptorSet,
  resultColumn: {
    expected: "a whole number from 0 to 10000",
    accepts: (value) => count.accepts(value) && Number(value) <= 10_000,
  },
  color: flag,
};

/** Other options are let through, so that one object can serve a trace and its formatter. */
export function checkFormatOptions(options: FormatOptions): void {
  warnOfMisspelt(options, Object.keys(CHECKS), TRACE_OPTIONS);
  for (const [name, value] of Object.entries(options)) {
    if (Object.hasOwn(CHECKS, name)) {
      const { accepts, expected } = CHECKS[name as keyof FormatOptions];
      if (value !== undefined && !accepts(value)) throw invalidOption(name, expected, value);
    }
  }
}
