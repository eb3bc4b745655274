// The report is plain data, and is the JSON of `ptx report --json` as it stands.
// Durations are nanoseconds, and times are nanoseconds since the trace began.
import type { Explanation } from "../causes/types.js";

export interface Report {
  readonly recording: ReportedRecording;
  /** Why the command failed, from all the events, selected or not. Null if it was not seen to fail. */
  readonly explanation: Explanation | null;
  readonly totals: ReportTotals;
  /** In the order of the tree: each process is followed by its descendants. */
  readonly processes: readonly ReportedProcess[];
  readonly files: {
    readonly read: readonly ReportedFile[];
    readonly written: readonly ReportedFile[];
    /** Directories whose entries were read. */
    readonly listed: readonly ReportedPath[];
    /** Only looked at, as by `stat` or `access`, or entered. */
    readonly inspected: readonly ReportedPath[];
    /** Symbolic links that were followed. */
    readonly links: readonly ReportedLink[];
    /** Made, removed, renamed or linked, or changed in anything but content. */
    readonly changed: readonly ReportedChange[];
    /** Sought, and not found at any time. */
    readonly missing: readonly ReportedPath[];
  };
  readonly network: readonly ReportedEndpoint[];
  readonly failures: readonly ReportedFailure[];
  /** The ten slowest of each syscall, slowest first. */
  readonly slowestCalls: readonly ReportedCall[];
  /** For each syscall, by total time. */
  readonly latency: readonly ReportedLatency[];
  /** What did not fit in the tables: processes, and uses of files, missing paths and endpoints that have no row. */
  readonly omitted: {
    readonly processes: number;
    readonly files: number;
    readonly missing: number;
    readonly network: number;
  };
  /** Sentences on what the report leaves out or cannot know. */
  readonly notes: readonly string[];
  /** Set if the recording could not be read whole. The report is then of its intact events. */
  readonly damage: { readonly code: string; readonly message: string; readonly offset: number } | null;
}

export interface ReportedRecording {
  readonly command: readonly string[];
  readonly attachedPids: readonly number[];
  readonly host: string;
  readonly kernel: string;
  /** Nanoseconds since the Unix epoch, in decimal. */
  readonly startTime: string;
  readonly narrowed: boolean;
  /** Only for a log. What it lacks is NaN in the report, and `startTime` is empty unless it has dates. */
  readonly log?: { readonly times: "none" | "relative" | "day" | "unix"; readonly durations: boolean };
  /** Of the command. Both are null if its end was not seen. */
  readonly exitCode: number | null;
  readonly signal: string | null;
}

export interface ReportTotals {
  /** When the first event began and the last one ended. */
  readonly start: number;
  readonly end: number;
  readonly events: number;
  readonly calls: number;
  readonly failedCalls: number;
  readonly processes: number;
  readonly threads: number;
  readonly latency: Percentiles;
}

export interface ReportedProcess {
  readonly pid: number;
  readonly parentPid: number | null;
  /** How many of its ancestors are in the report. */
  readonly depth: number;
  /** Of its last exec. */
  readonly command: readonly string[];
  readonly commandTruncated: boolean;
  readonly executable: string;
  /** It never executed anything, so the command is its parent's. */
  readonly forked: boolean;
  readonly start: number;
  /** These three are null if its end was not seen. */
  readonly end: number | null;
  readonly exitCode: number | null;
  readonly signal: string | null;
  readonly threads: number;
  readonly calls: number;
  readonly failedCalls: number;
  /** Spent in calls, by all its threads. */
  readonly callTime: number;
}

export interface ReportedUsers {
  /** The first process to use it. */
  readonly pid: number;
  /** The names of the first few programs to use it. */
  readonly programs: readonly string[];
}

export interface ReportedPath extends ReportedUsers {
  /** Absolute, unless the directory that it starts from is not known. */
  readonly path: string;
  /** With every link resolved, except a last one that was itself used. Null if the recording has no lookups. */
  readonly realPath: string | null;
  /** The real path that it would have had when the trace began, if a directory above it has been renamed since. */
  readonly formerPath: string | null;
  /** As in `NamedPath`. */
  readonly assumed: boolean;
  /** How often it was opened, executed or sought. */
  readonly count: number;
  /**
   * Only for a missing path. `"succeeded"`: the name was then found in another folder. `"routine"`: all programs try
   * it, and do without.
   */
  readonly search?: "failed" | "succeeded" | "routine";
}

export interface ReportedFile extends ReportedPath {
  /** Moved by calls. What goes through a mapping is not seen. */
  readonly bytes: number;
  readonly executed: boolean;
  /** It was deleted or renamed afterwards. */
  readonly removed: boolean;
}

export interface ReportedLink extends ReportedPath {
  /** As `readlink` gives it. */
  readonly target: string;
}

export interface ReportedChange extends ReportedPath {
  /** Each once, in the order in which they first happened. A rename has a row for each of its two names. */
  readonly changes: readonly ("made" | "removed" | "renamed" | "linked" | "mode" | "owner" | "times" | "attributes")[];
  /** The name that it was last renamed or linked from. */
  readonly from: string | null;
}

export interface ReportedEndpoint extends ReportedUsers {
  /** `"listening"` is a local address. `"incoming"` is a client, without its port. */
  readonly direction: "outgoing" | "listening" | "incoming";
  readonly protocol: string;
  readonly address: string;
  /** Made, attempted or accepted. */
  readonly connections: number;
  readonly bytesSent: number;
  readonly bytesReceived: number;
  /** How often connecting, binding or sending to it failed, by error. */
  readonly errors: Readonly<Record<string, number>>;
}

export interface ReportedFailure {
  readonly error: string;
  readonly message: string;
  readonly count: number;
  readonly syscalls: readonly { readonly name: string; readonly count: number }[];
  /** Files and addresses that it happened to: the most frequent of the first 200. */
  readonly examples: readonly { readonly subject: string; readonly count: number }[];
}

export interface ReportedCall {
  readonly name: string;
  readonly pid: number;
  readonly tid: number;
  readonly program: string;
  readonly start: number;
  readonly duration: number;
  /** As `ptx show` prints it, cut if it is long. */
  readonly text: string;
  /** The file or address that it was about. */
  readonly subject: string | null;
}

/** Of the calls that returned. Each percentile is within 1% of the exact one. */
export interface Percentiles {
  readonly p50: number;
  readonly p90: number;
  readonly p99: number;
  readonly max: number;
}

export interface ReportedLatency extends Percentiles {
  readonly name: string;
  readonly calls: number;
  readonly failedCalls: number;
  readonly total: number;
}
