// What a process wrote to stderr or stdout, in passages that begin after each thing that went wrong.
import type { SyscallEvent } from "@ptx/core";
import type { Mark } from "./finding.js";

const MOST_PASSAGES = 24;
/** A passage keeps this much of its beginning, and as much of its end. */
const EDGE = 2048;
/** Further writes are not decoded, so that a program's ordinary output costs little. */
const MOST_WRITES = 400;
const GAP = "…";

export interface Passage {
  readonly at: Mark;
  /** The process's work at the last write. */
  lastWork: number;
  head: string;
  tail: string;
  writes: number;
  /** The trace did not keep all of it. */
  isCut: boolean;
}

export class Output {
  readonly #passages: Passage[] = [];

  get last(): Passage | undefined {
    return this.#passages.at(-1);
  }

  /** Begins a passage, which later writes add to. */
  begin(at: Mark): void {
    if (this.#passages.length >= MOST_PASSAGES) this.#passages.splice(MOST_PASSAGES / 3, 1);
    this.#passages.push({ at, lastWork: at.work, head: "", tail: "", writes: 0, isCut: false });
  }

  write(call: SyscallEvent, work: number): void {
    const passage = this.last;
    if (!passage) return;
    passage.lastWork = work;
    if (passage.writes++ >= MOST_WRITES) {
      passage.isCut = true;
      return;
    }
    for (const [bytes, length] of piecesOf(call)) {
      const isCut = (bytes?.length ?? 0) < length;
      this.append((bytes?.toString("utf8", 0, 4 * EDGE) ?? "") + (isCut ? `${GAP}\n` : ""), isCut);
    }
  }

  append(text: string, isCut: boolean): void {
    const passage = this.last;
    if (!passage) return;
    const room = EDGE - passage.head.length;
    passage.head += text.slice(0, room);
    passage.tail += text.slice(room);
    passage.isCut ||= isCut || passage.tail.length > EDGE;
    if (passage.tail.length > EDGE) passage.tail = `${GAP}\n${passage.tail.slice(-EDGE / 2)}`;
  }

  after(step: number): Passage[] {
    return this.#passages.filter(({ at }) => at.step > step);
  }

  before(step: number): Passage | undefined {
    return this.#passages.findLast(({ at }) => at.step < step);
  }
}

/** Without the escapes that colour it. */
export function textOf(passages: readonly Passage[]): string {
  const text = passages.map(({ head, tail }) => head + tail).join("");
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it matches a terminal's escapes.
  return text.replace(/\x1b\[[\d;]*[mK]/g, "");
}

function piecesOf(call: SyscallEvent): [bytes: Buffer | null, length: number][] {
  if (call.name === "write") return [[call.args.buf, call.args.count]];
  return call.name === "writev" ? (call.args.iov ?? []).map(({ iov_base, iov_len }) => [iov_base, iov_len]) : [];
}
