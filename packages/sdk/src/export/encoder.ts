import type { TraceEvent } from "@ptx/core";
import type { FileTracker } from "../tracker/index.js";
import type { Program } from "./programs.js";

/** One export format. */
export interface Encoder {
  /** `files` is as things stood before the event. */
  add(event: TraceEvent, program: Program | undefined, files: FileTracker): void;
  finish(): void;
  /** The bytes that are ready. Valid until the next `add` or `finish`. */
  take(): Uint8Array;
}
