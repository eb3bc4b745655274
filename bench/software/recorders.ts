// The ways of recording every call that are compared, and what a workload must do with one.
import { type Command, ptx, script } from "../measuring.js";

/** `command` runs a program if its words follow, and attaches if `-p PID` does. */
export interface Recorder {
  readonly command: Command;
  readonly output?: string;
}

export const UNTRACED: Recorder = { command: [] };

export const recorders = {
  ptx: { command: [ptx, "record", "--fast", "-o", "fast.ptx"], output: "fast.ptx" },
  // Without build ids and BPF events, perf's own start and end are short and steady.
  perf: {
    command: ["perf", "record", "-q", "-B", "-N", "--no-bpf-event", "-e", "raw_syscalls:*", "-o", "perf.data"],
    output: "perf.data",
  },
  strace: { command: ["strace", "-f", "-q", "-o", "strace.txt"], output: "strace.txt" },
} satisfies Record<string, Recorder>;

/** Fast mode through the SDK, whose last line of output is the trace's statistics. */
export const counter = (): Recorder => ({ command: [...script("host"), '{"fast":true}'] });

export interface Run {
  /** For the whole work or for a fixed part of it, less the time to start. */
  readonly seconds: number;
  readonly stdout: string;
}

/** A recorder did not start, or did not last. perf needs privilege, and a container denies it. */
export class Refusal extends Error {}

export interface Workload {
  readonly title: string;
  /** The commands and files that it needs, each with its Debian package. */
  readonly needs: Readonly<Record<string, string>>;
  /** It makes about the same calls in every run, so the recorders' counts can be compared. */
  readonly isRepeatable?: boolean;
  prepare(scale: number): (recorder: Recorder) => Run | Promise<Run>;
}
