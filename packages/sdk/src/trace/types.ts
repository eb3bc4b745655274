import type { Duplex } from "node:stream";
import type { SignalName, TraceEvent } from "@ptx/core";

/** How the command, or the first process attached to, ended. Both are null if it was detached from instead. */
export interface TraceResult {
  readonly exitCode: number | null;
  readonly signal: SignalName | null;
}

/** A running trace. Its events can be read once; while they are not read, the tracees wait. */
export interface Trace extends AsyncIterable<TraceEvent>, AsyncDisposable {
  /** Of the command, or the first process attached to. Undefined if the command could not be started. */
  readonly pid: number | undefined;
  /** Resolves once the command has been executed, or every thread has been attached to. */
  readonly started: Promise<void>;
  /** The streams that `stdio` asked for with `"pipe"`, by the command's descriptor. */
  readonly stdio: readonly (Duplex | null)[];
  readonly stdin: Duplex | null;
  readonly stdout: Duplex | null;
  readonly stderr: Duplex | null;
  /** How much has been written to the recording so far. */
  readonly recorded: { readonly events: number; readonly bytes: number };
  /** Once the trace has ended: the calls that the engine saw, and how many of them fast mode saw without a stop. */
  readonly statistics: { readonly calls: number; readonly callsWithoutStop: number } | undefined;
  /** The same events as iterating gives, as many at a time as are ready. */
  batches(): AsyncIterable<TraceEvent[]>;
  /** Waits for the last tracee to end. Discards the events, unless they are being read. */
  wait(): Promise<TraceResult>;
  /** Lets every tracee go on untraced. The events end; `wait()` still waits for a launched command. */
  detach(): Promise<void>;
  /** Sends a signal to every traced process. Default: `"SIGKILL"`. */
  kill(signal?: SignalName | number): void;
}
