import { type Event, LongText, Presenter, type TraceEvent } from "@ptx/core";

/** What JSON allows in a string, but a terminal acts on or a reader may take for the end of a line. */
const UNSAFE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

const escapeUnit = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

const stringify = (value: unknown): string => JSON.stringify(value).replace(UNSAFE, escapeUnit);

/** The event as one line of JSON, ending in a newline. Data past 64 MiB is marked as cut; `jsonPieces` has it all. */
export function formatJson(event: TraceEvent): string {
  return `${stringify(event.toJSON())}\n`;
}

/** The same line in pieces, since all that one call reads or writes may not fit in a string. */
export function* jsonPieces(event: TraceEvent): Iterable<string> {
  const presenter = new Presenter(true, true);
  const json = (event as unknown as Event).presentAsJson(presenter);
  yield* presenter.hasDeferred ? piecesOf(json) : [stringify(json)];
  yield "\n";
}

function* piecesOf(value: unknown): Iterable<string> {
  if (value instanceof LongText) yield* piecesOfText(value);
  else if (typeof value !== "object" || value === null) yield stringify(value ?? null);
  else {
    const isArray = Array.isArray(value);
    const members = Object.entries(value).filter(([, member]) => isArray || member !== undefined);
    yield isArray ? "[" : "{";
    for (const [index, [key, member]] of members.entries()) {
      yield `${index > 0 ? "," : ""}${isArray ? "" : `${stringify(key)}:`}`;
      yield* piecesOf(member);
    }
    yield isArray ? "]" : "}";
  }
}

const PIECE_BYTES = 64 << 10;

function* piecesOfText({ bytes, encoding }: LongText): Iterable<string> {
  const { StringDecoder } = require("node:string_decoder") as typeof import("node:string_decoder");
  const decoder = new StringDecoder(encoding);
  yield '"';
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    yield stringify(decoder.write(bytes.subarray(start, start + PIECE_BYTES))).slice(1, -1);
  }
  yield stringify(decoder.end()).slice(1);
}
