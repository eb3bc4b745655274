import { closeSync, constants, fstatSync, ftruncateSync, openSync, write, writeSync } from "node:fs";
import { PtxError } from "@ptx/sdk";
import { exactBytes } from "../process/exact-bytes.js";
import { native } from "../process/native.js";
import { RETRY_MS, reasonOf } from "./notice.js";

/** The most that a pipe takes in one piece, whoever else writes to it. */
const PIPE_BUF = 4096;
const NEWLINE = 10;

/**
 * A descriptor to write to. `process.stdout` is never used, because it would make a pipe non-blocking for the
 * command too.
 */
export class Destination {
  /** A pipe or a terminal can make us wait, and signals must be served meanwhile. */
  private readonly mayBlock: boolean;
  private readonly isFile: boolean;
  readonly isTerminal: boolean;
  private holdsOldContent = false;

  constructor(
    readonly fd: number,
    /** For messages. */
    readonly name: string,
    private readonly release?: () => void,
  ) {
    const stats = fstatSync(fd);
    this.isFile = stats.isFile();
    this.isTerminal = native.isTerminal(fd);
    this.mayBlock = stats.isFIFO() || stats.isSocket() || this.isTerminal;
  }

  static stdout(): Destination {
    return new Destination(1, "standard output");
  }

  static stderr(): Destination {
    return new Destination(2, "standard error");
  }

  /** What the file holds stays until `begin` or the first write, so a run that fails to start destroys nothing. */
  static file(path: string, { append = false } = {}): Destination {
    // Opening these anew would fail on a socket, and write over the command's output in a file.
    if (path === "/dev/stderr") return Destination.stderr();
    try {
      const isStdout = path === "/dev/stdout" || path === "-";
      const flags = constants.O_WRONLY | constants.O_CREAT | (append ? constants.O_APPEND : 0);
      const fd = isStdout ? native.duplicateDescriptor(1) : openSync(exactBytes(path), flags);
      const file = new Destination(fd, path, () => closeSync(fd));
      file.holdsOldContent = !append && !isStdout && file.isFile;
      return file;
    } catch (cause) {
      throw outputError(path, cause);
    }
  }

  /** The standard input of a shell command. Closing waits for that command. */
  static pipeTo(script: string): Destination {
    const name = `"${script}"`;
    try {
      const reader = new native.PipeCommand(Buffer.from(exactBytes(script)));
      return new Destination(reader.fd, name, () => {
        const status = reader.finish();
        if (status !== 0) throw new PtxError("OUTPUT_FAILED", `the output command ${name} ended with status ${status}`);
      });
    } catch (cause) {
      throw outputError(name, cause);
    }
  }

  begin(): void {
    if (!this.holdsOldContent) return;
    this.holdsOldContent = false;
    try {
      ftruncateSync(this.fd);
    } catch (cause) {
      throw outputError(this.name, cause);
    }
  }

  /** Resolves when all is written; await it before the next. Fails with OUTPUT_CLOSED or OUTPUT_FAILED. */
  async write(data: string | Uint8Array): Promise<void> {
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    this.begin();
    try {
      for (let start = 0; start < bytes.length; ) {
        start += this.mayBlock ? await this.writeSome(bytes, start) : writeSync(this.fd, bytes, start);
      }
    } catch (cause) {
      throw outputError(this.name, cause);
    }
  }

  close(): void {
    try {
      this.release?.();
    } catch (cause) {
      throw cause instanceof PtxError ? cause : outputError(this.name, cause);
    }
  }

  private writeSome(bytes: Uint8Array, start: number): Promise<number> {
    // The command shares stderr. Whole lines in atomic pieces keep its text out of the middle of ours.
    const end = this.fd === 2 ? endOfAtomicPiece(bytes, start) : bytes.length;
    return new Promise((resolve, reject) => {
      write(this.fd, bytes, start, end - start, (error, written) => {
        if (error?.code === "EAGAIN") setTimeout(resolve, RETRY_MS, 0);
        else if (error) reject(error);
        else resolve(written);
      });
    });
  }
}

function endOfAtomicPiece(bytes: Uint8Array, start: number): number {
  if (bytes.length - start <= PIPE_BUF) return bytes.length;
  const lastFitting = bytes.lastIndexOf(NEWLINE, start + PIPE_BUF - 1);
  return (lastFitting >= start ? lastFitting : bytes.indexOf(NEWLINE, start)) + 1 || bytes.length;
}

export function outputError(name: string, cause: unknown): PtxError {
  const code = (cause as NodeJS.ErrnoException).code === "EPIPE" ? "OUTPUT_CLOSED" : "OUTPUT_FAILED";
  return new PtxError(code, `cannot write to ${name}: ${reasonOf(cause)}`, { cause });
}
