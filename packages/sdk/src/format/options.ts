import type { DescriptorSet } from "../trace/options.js";

export type TimePrecision = "s" | "ms" | "us" | "ns";

/** How events are written as text. What was not captured cannot be shown, whatever is asked here. */
export interface FormatOptions {
  /** Start each line with the thread's id. Default: true. */
  threadIds?: boolean;
  /** The name of each traced thread after its id, wherever that stands (`-Y`). */
  threadNames?: boolean;
  /** The tracer's id after one that a thread in another pid namespace uses (`--pidns-translation`). */
  namespaceIds?: boolean;
  /** When each call began: the time of day (`-t`, `-tt`), or the time since the epoch (`-ttt`). */
  timestamps?: { format: "time" | "unix"; precision: TimePrecision };
  /** The time since the previous line (`-r`). */
  relativeTimestamps?: TimePrecision;
  /** The time spent in each call (`-T`). */
  durations?: TimePrecision;
  /** The number of each call (`-n`). */
  syscallNumbers?: boolean;
  /** Write in hexadecimal the strings that are not plain ASCII (`-x`), or all strings (`-xx`). */
  hex?: "non-ascii" | "all";
  /** Whole structures, arrays and directory entries (`-v`). */
  verbose?: boolean;
  /** The calls in which large structures are shortened; the others are `verbose` (`-e abbrev=`). Like `syscalls`. */
  abbreviate?: readonly string[];
  /** The calls whose structures and arrays are decoded; the others show addresses (`-e verbose=`). Default: all. */
  dereference?: readonly string[];
  /** The calls whose arguments and result are only hexadecimal numbers (`-e raw=`). */
  raw?: readonly string[];
  /** Write constants as numbers, or as numbers with their names in a comment (`-X`). Default: by name. */
  constants?: "raw" | "verbose";
  /** The name of each argument (`-N`). */
  argumentNames?: boolean;
  /** Bytes shown of a buffer and elements shown of an array (`-s`). Default: the limit that they were captured with. */
  stringLimit?: number;
  /** What descriptors refer to (`-y`), with socket endpoints and devices (`-yy`). */
  descriptors?: "paths" | "details";
  /** The address of each call (`-i`). */
  instructionPointers?: boolean;
  /** The backtrace of each call (`-k`). */
  stacks?: boolean;
  /** The most frames shown of a backtrace (`--stack-trace-frame-limit`). Default: all. */
  stackFrameLimit?: number;
  /** False leaves out the `+++ exited with 0 +++` lines (`-qq`). */
  exits?: boolean;
  /** Dump the data read from these descriptors (`-e read=`). */
  dumpReads?: DescriptorSet;
  /** Dump the data written to these descriptors (`-e write=`). */
  dumpWrites?: DescriptorSet;
  /** The column that results are aligned to (`-a`). Default: 40. */
  resultColumn?: number;
  /** Colour with ANSI escapes. */
  color?: boolean;
}
