// What is kept of one living process, to say afterwards why it failed.
import type { SyscallEvent } from "@ptx/core";
import type { Echo } from "./echo.js";
import type { Finding, Mark } from "./finding.js";
import { type Attempt, Findings } from "./findings.js";
import { Output } from "./output.js";
import { type Place, Surroundings } from "./places.js";

const MOST_FAILED_CHILDREN = 16;
const MOST_USED = 64;

/** How much each success counts as work. Going on with other work shows that a failure was borne. */
export const WORK = {
  child: 2,
  connection: 1,
  output: 0.5,
  file: { argument: 1, project: 1, elsewhere: 0.4, installed: 0.05, routine: 0 } satisfies Record<Place, number>,
};

export interface Ending {
  readonly exitCode: number | null;
  readonly signal: string | null;
}

/** A process on the way from the command down to a failure. */
export interface Speaker {
  readonly pid: number;
  readonly program: string;
  readonly lineage: readonly string[];
  readonly stderr: string;
}

export interface Suspect {
  readonly finding: Finding;
  readonly process: Speaker;
  /** How well the finding explains the failure of its own process, an echo aside. */
  readonly merit: number;
  /** How unsure it is that this failure is the one that its ancestors failed of. */
  readonly doubt: number;
  readonly echo: Echo | undefined;
}

/** All that remains of a process that failed. */
export interface Verdict extends Ending {
  readonly suspects: readonly Suspect[];
  readonly origin: Speaker;
  /** It or the descendant that it failed of said something, or crashed: it was not just answering "no". */
  readonly isLoud: boolean;
  /** Its stderr was thrown away, so its parent expected it to fail. */
  readonly isMuted: boolean;
}

export class History {
  readonly findings = new Findings();
  readonly stderr = new Output();
  readonly stdout = new Output();
  readonly failedChildren: { readonly at: Mark; readonly verdict: Verdict }[] = [];
  surroundings: Surroundings;
  work = 0;
  opens = 0;
  isMuted = false;
  /** The call that it was waiting in, if its last call was cut short. */
  interrupted: SyscallEvent | undefined;
  /** It has executed a program of its own. */
  hasExecuted = false;
  /** The step at which it last began a message. */
  spokeAt = 0;
  readonly #used = new Set<string>();
  #step = 0;
  #troubleAt = 0;

  constructor(
    readonly pid: number,
    public program: string,
    public executable: string,
    public parent: History | undefined,
  ) {
    this.surroundings = parent?.surroundings ?? new Surroundings([], executable);
  }

  now(): Mark {
    return { step: ++this.#step, work: this.work, opens: this.opens };
  }

  /** To open a file again, as to quote a line of it in a message, is not to get further. */
  use(path: string, place: Place): void {
    if (place === "routine" || this.#used.has(path)) return;
    this.work += WORK.file[place];
    this.opens++;
    if (place !== "installed" && this.#used.size < MOST_USED) this.#used.add(path);
  }

  /** Whether a file in use has the same path but for an ending, as with a journal, a debug file or an output. */
  hasCompanion(path: string): boolean {
    const continues = (long: string, short: string): boolean =>
      long.startsWith(short) && /[.-]/.test(long[short.length] ?? "");
    return [this.executable, ...this.#used].some((used) => continues(path, used) || continues(used, path));
  }

  addFinding(attempt: Omit<Attempt, "at">, show: () => string): Finding | undefined {
    const at = this.now();
    const finding = this.findings.add({ ...attempt, at }, this.spokeAt, show);
    if (finding) this.#troubleAt = at.step;
    return finding;
  }

  addFailedChild(verdict: Verdict): void {
    const at = this.now();
    this.#troubleAt = at.step;
    // The first failures may have caused the later ones, and the last are the likeliest to have ended the process.
    if (this.failedChildren.length >= MOST_FAILED_CHILDREN) this.failedChildren.splice(MOST_FAILED_CHILDREN / 4, 1);
    this.failedChildren.push({ at, verdict });
  }

  /** The stream, with a passage open that began after the latest trouble. */
  speak(stream: Output): Output {
    if ((stream.last?.at.step ?? -1) < this.#troubleAt) {
      stream.begin(this.now());
      if (stream === this.stderr) this.findings.keepLatest();
    }
    if (stream === this.stderr) this.spokeAt = stream.last?.at.step ?? 0;
    return stream;
  }

  write(stream: Output, call: SyscallEvent): void {
    this.speak(stream).write(call, this.work);
    if (stream === this.stdout) this.work += WORK.output;
  }
}
