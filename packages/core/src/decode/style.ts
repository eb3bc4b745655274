import type { Bytes } from "./values.js";

/** What kinds need from a formatter to turn their values into text. */
export interface Style {
  /** Show every field of a structure. */
  readonly verbose: boolean;
  /** Shorten even an environment, which is otherwise shown whenever it was captured. */
  readonly abbreviated?: boolean;
  /** Write constants as numbers, or as numbers with their names in a comment. Default: by name. */
  readonly constants: "raw" | "verbose" | undefined;
  readonly stringLimit: number;
  readonly arrayLimit: number;
  /** The same style for values that were copied when the call returned. */
  readonly atExit: Style;
  /** A C string literal of at most `limit` bytes, then `...` if there was more. */
  quote(value: Bytes, limit: number, hex?: boolean): string;
  /** `</path>` for a descriptor whose target is known and wanted, or nothing. */
  descriptor(fd: number): string;
  /** What follows the id of a thread, if it is known and wanted: its `<name>`, and its id as the tracer sees it. */
  thread?(id: number, isGroup?: boolean): string;
}
