import { closeSync, constants, fchmodSync, fstatSync, ftruncateSync, openSync, write } from "node:fs";
import { promisify } from "node:util";
import { type ByteString, PtxError } from "@ptx/core";
import type { Input } from "../recording/container/source.js";
import { systemReason, whenReady } from "../recording/container/system-error.js";

const OWNER_ONLY = 0o600;

/** Where an export goes. It holds the same secrets as its recording, so it is as private. */
export class Output {
  isBroken = false;
  readonly #fd: number;
  readonly #name: string;
  readonly #isOwn: boolean;

  constructor(target: ByteString | number, inputs: readonly Input[]) {
    if (typeof target !== "number" && typeof target !== "string" && !(target instanceof Uint8Array)) {
      throw new PtxError("INVALID_OPTION", "output must be a path or a descriptor");
    }
    const place = typeof target === "number" ? target : Buffer.from(target);
    this.#isOwn = typeof place !== "number";
    this.#name = this.#isOwn ? `${place}` : place === 1 ? "standard output" : `descriptor ${place}`;
    try {
      this.#fd =
        typeof place === "number" ? place : openSync(place, constants.O_WRONLY | constants.O_CREAT, OWNER_ONLY);
    } catch (cause) {
      throw this.#failure(cause);
    }
    try {
      this.#prepare(inputs);
    } catch (cause) {
      this.close();
      throw this.#failure(cause);
    }
  }

  async write(bytes: Uint8Array): Promise<void> {
    try {
      for (let start = 0; start < bytes.length; ) {
        start += (await whenReady(() => promisify(write)(this.#fd, bytes, start))).bytesWritten;
      }
    } catch (cause) {
      this.isBroken = true;
      throw this.#failure(cause);
    }
  }

  close(): void {
    if (this.#isOwn) closeSync(this.#fd);
  }

  #prepare(inputs: readonly Input[]): void {
    const found = fstatSync(this.#fd);
    if (!found.isFile()) return;
    if (inputs.some(({ file }) => file?.dev === found.dev && file.ino === found.ino)) {
      throw new Error("it is the recording that is being read");
    }
    if (!this.#isOwn) return;
    if ((found.mode & 0o7777) !== OWNER_ONLY) fchmodSync(this.#fd, OWNER_ONLY);
    ftruncateSync(this.#fd);
  }

  #failure(cause: unknown): PtxError {
    const code = (cause as NodeJS.ErrnoException).code === "EPIPE" ? "OUTPUT_CLOSED" : "OUTPUT_FAILED";
    return new PtxError(code, `cannot write to ${this.#name}: ${systemReason(cause)}`, { cause });
  }
}
