// The lines that follow a call's own: its data and its backtrace.
import { type Call, Data, Presenter, type StackFrame } from "@ptx/core";
import type { DescriptorSet } from "../trace/options.js";
import type { FormatOptions } from "./options.js";
import { escapeBytes } from "./quote.js";

const ROW = 16;
const READS = /^(p?read(64|v2?)?|recv.*|mq_timedreceive.*)$/;

function includes(set: DescriptorSet | undefined, fd: number): boolean {
  return set !== undefined && ("except" in set ? !set.except.includes(fd) : set.includes(fd));
}

const DIGITS = Buffer.from("0123456789abcdef");
const ROWS_PER_PIECE = 4096;

/** The rows for the bytes of `data` from `first` to `last`. Their positions have `width` digits. */
function hexRows(data: Buffer, first: number, last: number, width: number): string {
  const blank = ` | ${" ".repeat(width + 2 + 3 * ROW + 2 + ROW)} |\n`;
  const [pairs, letters] = [width + 5, width + 7 + 3 * ROW];
  const rows = Buffer.alloc(Math.ceil((last - first) / ROW) * blank.length, blank);
  for (let start = first, at = 0; start < last; start += ROW, at += blank.length) {
    for (let digit = 0; digit < width; digit++)
      rows[at + 2 + width - digit] = DIGITS[(start >>> (4 * digit)) & 15] as number;
    for (let column = 0; column < ROW && start + column < last; column++) {
      const byte = data[start + column] as number;
      const pair = at + pairs + 3 * column + (column >> 3);
      rows[pair] = DIGITS[byte >> 4] as number;
      rows[pair + 1] = DIGITS[byte & 15] as number;
      rows[at + letters + column] = byte >= 0x20 && byte < 0x7f ? byte : 0x2e;
    }
  }
  return rows.toString("latin1");
}

/** The hex dump of a call's data, in pieces of whole lines. It is cut after `limit` bytes of data. */
export function* dumpData(call: Call, options: FormatOptions, limit: number): Iterable<string> {
  const set = READS.test(call.name) ? options.dumpReads : options.dumpWrites;
  const values = set ? call.decode().values : [];
  if (typeof values[0] !== "number" || !includes(set, values[0])) return;
  const presenter = new Presenter(true, true);
  presenter.present(values, "");
  let left = limit;
  for (const [path, data] of presenter.strings) {
    if (!(data instanceof Data && data.transferred) || (data.end === data.start && !data.truncated)) continue;
    const bytes = data.source.subarray(data.start, data.end);
    const vector = /(\d+)\.iov_base$/.exec(path);
    if (vector) yield ` * ${bytes.length} bytes in buffer ${vector[1]}\n`;
    const [shown, width] = [Math.min(bytes.length, left), Math.max(5, (bytes.length - 1).toString(16).length)];
    for (let start = 0; start < shown; start += ROW * ROWS_PER_PIECE) {
      yield hexRows(bytes, start, Math.min(shown, start + ROW * ROWS_PER_PIECE), width);
    }
    left -= shown;
    if (data.truncated || shown < bytes.length) yield " | ...\n";
  }
}

const safe = (text: string): string => escapeBytes(Buffer.from(text));

function showFrame({ address, module, moduleOffset, symbol, symbolOffset, file, line }: StackFrame): string {
  if (module === undefined) return ` > ?() [0x${address.toString(16)}]\n`;
  const place = symbol === undefined ? "" : `${safe(symbol)}+0x${symbolOffset.toString(16)}`;
  const source = file === undefined ? "" : ` ${safe(file)}${line ? `:${line}` : ""}`;
  return ` > ${safe(module)}(${place}) [0x${moduleOffset.toString(16)}]${source}\n`;
}

export function showStack({ stack }: Call, limit = stack.length): string {
  return stack.slice(0, limit).map(showFrame).join("") + (stack.length > limit ? " > too many stack frames\n" : "");
}
