import type { Place } from "./places.js";

/** A moment in the life of one process. */
export interface Mark {
  /** Orders the findings, the failed children and the messages of a process. */
  readonly step: number;
  /** How much the process had got done, in units of about one file of its user's. */
  readonly work: number;
  /** How many files of any kind it had opened, routine ones aside. */
  readonly opens: number;
}

/** What the process was trying to do. `probe` only asks whether a file is there. */
export type Intent =
  | "run"
  | "open"
  | "create"
  | "enter"
  | "change"
  | "remove"
  | "probe"
  | "read"
  | "write"
  | "lock"
  | "connect"
  | "listen"
  | "spawn"
  | "allocate"
  | "signal"
  | "other";

/** Something that went wrong in a process: one failed call, a whole search, or a signal. */
export interface Finding {
  error: string;
  intent: Intent;
  place: Place;
  /** The paths that were tried, or else the one address, descriptor or program. */
  readonly subjects: string[];
  /** The first few for each name, as text. */
  readonly calls: { readonly name: string; readonly text: string }[];
  /** Of the last attempt. */
  at: Mark;
  /** `got`: the process later got what it wanted. `substituted`: it got something of a like name. */
  outcome: "failed" | "substituted" | "got";
  /** For a program that could not be run although it is there. */
  exists?: boolean;
  /** When the last attempt was made, in nanoseconds since the epoch. Only for attempts to run a program. */
  time?: bigint;
  /** Replaces the sentence that the error and the intent would give. It follows the program's name. */
  account?: string;
  /** It is the signal that killed the process. */
  isFatal?: boolean;
  /** It is inferred from calls that succeeded. */
  isInferred?: boolean;
}

export const isAbsence = (error: string): boolean => error === "ENOENT" || error === "ENOTDIR";

/** A program that runs out of something seldom goes on. */
export const isExhaustion = (error: string): boolean =>
  /^(ENOSPC|EDQUOT|EFBIG|EMFILE|ENFILE|ENOMEM|E2BIG|EIO)$/.test(error);
