// What the page draws its timeline from. It is no public format.
import type { Report } from "./types.js";

export const CATEGORIES = ["files", "io", "network", "processes", "memory", "waiting", "other"] as const;
export type Category = (typeof CATEGORIES)[number];

/** A span is this many numbers: one call, or several neighbours that are described by the longest. */
export const SPAN_FIELDS = 8;
/** The time since the start of the lane's previous span. */
export const START = 0;
export const LENGTH = 1;
export const CALLS = 2;
export const FAILED = 3;
/** The time spent in the calls; 0 for a single call, where it is the length. */
export const BUSY = 4;
/** An index into `syscalls`. */
export const SYSCALL = 5;
/** Indexes into `texts`, where 0 is none. Only a single call has them. */
export const ERROR = 6;
export const SUBJECT = 7;

export interface Lane {
  /** An index into the report's processes. */
  readonly process: number;
  readonly tid: number;
  readonly start: number;
  readonly end: number | null;
  readonly spans: ArrayLike<number>;
}

export interface TimelineData {
  /** Neighbouring calls are merged into spans of up to this many nanoseconds. 0 if none are. */
  readonly resolution: number;
  readonly syscalls: readonly { readonly name: string; readonly category: Category }[];
  readonly texts: readonly string[];
  readonly lanes: readonly Lane[];
}

export interface PageData {
  readonly report: Report;
  readonly timeline: TimelineData | null;
}
