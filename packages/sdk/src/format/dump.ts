// The lines that follow a call's own: its data and its backtrace.
import { type Call, Data, type DecodedCall, Presenter, type StackFrame } from "@ptx/core";
import type { DescriptorSet } from "../trace/options.js";
import type { FormatOptions } from "./options.js";
import { escapeBytes } from "./quote.js";

const ROW = 16;
const READS = /^(p?read(64|v2?)?|recv.*|mq_timedreceive.*)$/;

function includes(set: DescriptorSet | undefined, fd: number): boolean {
  return set !== undefined && ("except" in set ? !set.except.includes(fd) : set.includes(fd));
}

function hexDump({ source, start, end, truncated }: Data): string {
  const width = Math.max(5, (end - start - 1).toString(16).length);
  let text = "";
  for (let offset = start; offset < end; offset += ROW) {
    const row = source.subarray(offset, Math.min(offset + ROW, end));
    const pairs = row
      .toString("hex")
      .replace(/../g, "$& ")
      .padEnd(ROW * 3);
    const letters = row
      .toString("latin1")
      .replace(/[^ -~]/g, ".")
      .padEnd(ROW);
    const position = (offset - start).toString(16).padStart(width, "0");
    text += ` | ${position}  ${pairs.slice(0, 24)} ${pairs.slice(24)} ${letters} |\n`;
  }
  return truncated ? `${text} | ...\n` : text;
}

export function showData(call: Call, { values }: DecodedCall, options: FormatOptions): string {
  const [fd] = values;
  const set = READS.test(call.name) ? options.dumpReads : options.dumpWrites;
  if (typeof fd !== "number" || !includes(set, fd)) return "";
  const presenter = new Presenter(false);
  presenter.present(values, "");
  let text = "";
  for (const [path, data] of presenter.strings) {
    if (!(data instanceof Data && data.transferred) || data.end === data.start) continue;
    const vector = /(\d+)\.iov_base$/.exec(path);
    if (vector) text += ` * ${data.end - data.start} bytes in buffer ${vector[1]}\n`;
    text += hexDump(data);
  }
  return text;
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
