import type { TraceEvent } from "@ptx/core";

/** What JSON allows in a string, but a terminal acts on or a reader may take for the end of a line. */
const UNSAFE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** The event as one line of JSON, ending in a newline. */
export function formatJson(event: TraceEvent): string {
  return `${JSON.stringify(event.toJSON()).replace(UNSAFE, escapeUnit)}\n`;
}
