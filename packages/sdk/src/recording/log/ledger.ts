import { NESTING_LIMIT } from "@ptx/core";
import { counted, printable, showCount } from "../../format/amounts.js";
import type { UnreadLines } from "../../sources/recording.js";
import { RecordingError } from "../container/error.js";
import { LINE_LIMIT } from "./text.js";

const LONGEST_QUOTE = 80;
const LIMITS = {
  length: `is longer than the limit of ${LINE_LIMIT >> 20} MiB`,
  depth: `has brackets nested deeper than the limit of ${NESTING_LIMIT}`,
};

/** Keeps account of what could not be read. */
export class Ledger {
  /** A line was surely a tracer's. */
  isLog = false;
  /** How far the reading has come. */
  bytesRead = 0;
  #count = 0;
  #first: Pick<UnreadLines, "file" | "line" | "text"> | undefined;
  #fault: RecordingError | undefined;

  noteUnread(file: string, line: number, text: string): void {
    this.#count++;
    if (this.#first && (this.#first.file !== file || this.#first.line < line)) return;
    const start = Buffer.from(text.slice(0, LONGEST_QUOTE), "latin1").toString();
    this.#first = { file, line, text: text.length > LONGEST_QUOTE ? `${start}...` : start };
  }

  refuse(file: string, line: number, limit: keyof typeof LIMITS): void {
    this.noteFault("LOG_LINE_TOO_LARGE", `line ${showCount(line)} of ${file} ${LIMITS[limit]}, and was left out`);
  }

  noteFault(code: string, message: string): void {
    this.#fault ??= new RecordingError(code, message, this.bytesRead);
  }

  /** To be thrown once all else has been delivered. */
  get fault(): RecordingError | undefined {
    return this.#fault;
  }

  get unread(): UnreadLines | undefined {
    if (!this.#first) return undefined;
    const { file, line, text } = this.#first;
    const count = this.#count;
    const which = `${count === 1 ? "was not understood. It is" : "were not understood. The first is"} line ${showCount(line)}`;
    return { count, file, line, text, message: printable(`${counted(count, "line")} ${which} of ${file}: ${text}`) };
  }
}
