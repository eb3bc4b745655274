import type { Report } from "../report/types.js";

const PIECE_LENGTH = 1 << 16;

/** The report as one line of JSON, in pieces to be written one after another. */
export function* formatReportJson(report: Report): Iterable<string> {
  yield* jsonPieces(report);
  yield "\n";
}

/** What `JSON.stringify` gives for plain data, a piece at a time, so that the whole text is never in memory. */
export function* jsonPieces(value: object): Iterable<string> {
  let piece = "";
  for (const text of tokens(value)) {
    piece += text;
    if (piece.length < PIECE_LENGTH) continue;
    yield inert(piece);
    piece = "";
  }
  yield inert(piece);
}

/** `JSON.stringify` lets through the controls from DEL up, which some terminals obey. */
function inert(json: string): string {
  return json.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
}

/** Objects are taken apart down to the items of the first arrays. */
function* tokens(value: unknown): Iterable<string> {
  if (Array.isArray(value)) {
    yield "[";
    for (const [index, item] of value.entries()) yield (index ? "," : "") + JSON.stringify(item, withPlainArrays);
    yield "]";
  } else if (typeof value === "object" && value !== null) {
    yield "{";
    for (const [index, [key, item]] of Object.entries(value).entries()) {
      yield `${index ? "," : ""}${JSON.stringify(key)}:`;
      yield* tokens(item);
    }
    yield "}";
  } else yield JSON.stringify(value);
}

function withPlainArrays(_key: string, value: unknown): unknown {
  return value instanceof Float64Array ? Array.from(value) : value;
}
