// This is plain data, and is the JSON of `ptx why --json -p` as it stands.

export interface ProcessExplanation {
  /** The process that was asked about, and then those that it waits for, directly or through others. */
  readonly processes: readonly WaitingProcess[];
  /** Each is a circle of threads, by their ids, that wait for one another with no time limit. */
  readonly deadlocks: readonly (readonly number[])[];
  /** Sentences on what could not be found out. */
  readonly notes: readonly string[];
}

export interface WaitingProcess {
  readonly pid: number;
  readonly program: string;
  readonly command: readonly string[];
  readonly threads: readonly WaitingThread[];
}

export interface WaitingThread {
  readonly tid: number;
  readonly name: string;
  /** `"unknown"` if ptx may not look. */
  readonly state: "waiting" | "running" | "stopped" | "ended" | "unknown";
  /** The call that it is in. */
  readonly syscall: string | null;
  /** Any one of these would wake it. */
  readonly waits: readonly Wait[];
  /** The wait ends by itself at some time. */
  readonly hasTimeout: boolean;
  /** What it did while it was watched, commonest first. Null unless it was busy and could be watched. */
  readonly repeats: readonly RepeatedCall[] | null;
}

export interface Wait {
  readonly kind: "lock" | "mutex" | "thread" | "pipe" | "socket" | "child" | "terminal" | "time" | "signal" | "other";
  /** The file, address or pipe. */
  readonly subject: string | null;
  /** A phrase that follows "waits", such as "to lock /run/app.lock". */
  readonly summary: string;
  /** Who is on the other side. `tid` is null where any thread of the process could end the wait. */
  readonly peers: readonly Peer[];
}

export interface Peer {
  readonly pid: number;
  readonly tid: number | null;
  readonly program: string;
}

export interface RepeatedCall {
  readonly name: string;
  readonly subject: string | null;
  readonly error: string | null;
  readonly count: number;
}
