// An explanation is plain data, and is the JSON of `ptx why --json` as it stands.

export interface Explanation {
  readonly command: readonly string[];
  /** Both are null if the command's end was not seen. */
  readonly exitCode: number | null;
  readonly signal: string | null;
  /** Likeliest first. Empty if the command succeeded, or if the trace shows no cause. */
  readonly causes: readonly Cause[];
  /** The process in which the failure began, whether or not a cause was found. Null if nothing failed. */
  readonly origin: FailedProcess | null;
  /** Sentences on what the trace lacks. */
  readonly notes: readonly string[];
}

export interface FailedProcess {
  /** Zero if the command could not be started, or if a log has no ids. */
  readonly pid: number;
  readonly program: string;
  /** The programs from the command down to this one. */
  readonly lineage: readonly string[];
  /** What it then wrote to stderr. Cut where the trace did not keep it all. */
  readonly stderr: string;
}

export interface Cause extends FailedProcess {
  /** An errno's or a signal's name. */
  readonly error: string;
  /** The path, address or program that a person must see to. For a search, the name that was sought. */
  readonly subject: string;
  /** One sentence that says what happened. */
  readonly summary: string;
  /** `"possible"` if the program may well have failed for a reason of its own. */
  readonly confidence: "likely" | "possible";
  /** The first few calls that show it, as `ptx show` prints them. */
  readonly calls: readonly string[];
  /** For a search, the first 64 paths that were tried. */
  readonly tried: readonly string[];
}
