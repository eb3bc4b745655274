// A diff is plain data, and is the JSON of `ptx diff --json` as it stands.

export interface RecordingDiff {
  readonly a: ComparedRun;
  readonly b: ComparedRun;
  /** Most telling first. Empty if the two runs are alike. */
  readonly differences: readonly Difference[];
  /** Sentences on what could not be compared. */
  readonly notes: readonly string[];
}

export interface ComparedRun {
  readonly command: readonly string[];
  /** Both are null if the command's end was not seen. */
  readonly exitCode: number | null;
  readonly signal: string | null;
}

export interface Difference {
  readonly kind: "status" | "outcome" | "command" | "process" | "file" | "address" | "environment" | "count" | "time";
  /** A command, path, address, syscall or variable. A path under the first working directory begins with `./`. */
  readonly subject: string;
  /** The program that it happened in, where that is not the subject. */
  readonly program: string | null;
  /** How it was in each run, in a few words. Null where it did not occur. */
  readonly a: string | null;
  readonly b: string | null;
}
