import type { DescriptorSet } from "../trace/options.js";

/** How events are written as text. What was not captured cannot be shown, whatever is asked here. */
export interface FormatOptions {
  /** Start each line with the thread's id. Default: true. */
  threadIds?: boolean;
  /** The time of day in seconds (`-t`) or microseconds (`-tt`), or microseconds since the epoch (`-ttt`). */
  timestamps?: "seconds" | "microseconds" | "unix";
  /** The time since the previous line (`-r`). */
  relativeTimestamps?: boolean;
  /** The time spent in each call (`-T`). */
  durations?: boolean;
  /** Write in hexadecimal the strings that are not plain ASCII (`-x`), or all strings (`-xx`). */
  hex?: "non-ascii" | "all";
  /** Whole structures, arrays and directory entries (`-v`). */
  verbose?: boolean;
  /** Bytes shown of a buffer and elements shown of an array (`-s`). Default: the limit that they were captured with. */
  stringLimit?: number;
  /** What descriptors refer to (`-y`), with socket endpoints and devices (`-yy`). */
  descriptors?: "paths" | "details";
  /** The address of each call (`-i`). */
  instructionPointers?: boolean;
  /** The backtrace of each call (`-k`). */
  stacks?: boolean;
  /** 2 leaves out `+++ exited` lines (`-qq`), and 3 also `+++ superseded` lines. */
  quiet?: number;
  /** Dump the data read from these descriptors (`-e read=`). */
  dumpReads?: DescriptorSet;
  /** Dump the data written to these descriptors (`-e write=`). */
  dumpWrites?: DescriptorSet;
  /** The column that results are aligned to (`-a`). Default: 40. */
  resultColumn?: number;
  /** Colour with ANSI escapes. */
  color?: boolean;
}
