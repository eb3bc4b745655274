import type { TraceEvent } from "@ptx/core";
import type { FileResolver } from "../recording/files.js";
import type { Program } from "./programs.js";

/** One export format. */
export interface Encoder {
  /** `files` is as things stood before the event. */
  add(event: TraceEvent, program: Program | undefined, files: FileResolver): void;
  finish(): void;
  /** The bytes that are ready. Valid until the next `add` or `finish`. */
  take(): Uint8Array;
}
