// What one recording is compared by: what each program did with each file, address and syscall, in no order.
import { callOf, type SyscallEvent, type TraceEvent } from "@ptx/core";
import type { Recording } from "../../sources/recording.js";
import { FileTracker } from "../../tracker/index.js";
import * as open from "../../tracker/open-flags.js";
import { subjectOf } from "../../tracker/subject.js";
import { Explainer } from "../causes/explainer.js";
import { type Intent, isAbsence } from "../causes/finding.js";
import { generalIntentOf, intentOf, isObstacle, isSignalReturn, openFlags } from "../causes/intents.js";
import { looksLikeLock } from "../causes/weighing.js";
import { Allowance, BoundedTable } from "../report/bounded.js";
import { type Process, Processes } from "../report/processes.js";

const ROWS = 200_000;
const MOST_USERS = 4;
const MOST_NAMES = 1024;
/** Whether these occur depends on timing, or on whether the output is a terminal. */
const INCIDENTAL =
  /^(EAGAIN|EINTR|ERESTART\w*|ETIMEDOUT|ECHILD|EINPROGRESS|EALREADY|EPIPE|ESRCH|ENOTTY|ESPIPE|ENOTSOCK)$/;
const OWNER_ONLY = [0o600, 0o700];

export type Use = "read" | "written" | "executed" | "listed" | "contacted" | "listened on";

/** What one program did with one file or address. */
export interface Dealings {
  readonly program: string;
  readonly subject: string;
  readonly isAddress: boolean;
  readonly uses: Set<Use>;
  /** The errors that it never got past, by what it was trying. */
  readonly errors: Map<Intent, string>;
  isMissed: boolean;
  /** The first few processes. */
  readonly users: Process[];
}

/** `NAME=value`, as far as the recording kept it. */
export interface Variable {
  readonly text: string;
  readonly isCut: boolean;
}

export interface CallTally {
  calls: number;
  successes: number;
  time: number;
  /** Of calls that are about no file or address. */
  readonly errors: Set<string>;
}

export class Profile {
  readonly dealings = new BoundedTable<Dealings>(Allowance.forRows(ROWS));
  /** By program, and then by syscall. */
  readonly tallies = new Map<string, Map<string, CallTally>>();
  /** The paths that were there at some time. */
  readonly present = new Set<string>();
  /** The paths that it made, and whether each may be temporary: made as `mkstemp` does, or gone again. */
  readonly made = new Map<string, boolean>();
  /** The ids of its threads, and the ports that the kernel chose for it. */
  readonly ids = new Set<string>();
  readonly ports = new Set<string>();
  readonly tracker: FileTracker;
  readonly explainer: Explainer;
  readonly processes = new Processes(Allowance.forRows(ROWS));
  home: string | undefined;
  environment: readonly Variable[] | undefined;
  duration = 0;
  #hasExecuted = false;

  constructor(readonly recording: Recording) {
    this.tracker = new FileTracker(recording);
    this.explainer = new Explainer(this.tracker);
    for (const event of recording.alreadyRunning) this.add(event);
  }

  add(event: TraceEvent): void {
    const thread = this.processes.follow(event);
    this.processes.count(thread, event);
    this.explainer.add(event, thread.process);
    if (event.type === "syscall") this.#call(event, thread.process);
    else if (event.type === "spawn" && this.ids.size < ROWS) this.ids.add(`${event.tid}`);
    this.tracker.follow(event);
    if (event.type === "spawn") this.home ??= this.tracker.cwd(event);
    if (event.type === "spawn" && event.process) this.ids.add(`${event.process.parentPid}`);
    this.duration = Math.max(this.duration, event.elapsed);
  }

  #call(call: SyscallEvent, process: Process): void {
    const tally = this.#tallyOf(process.programs[0], call.name);
    tally.calls++;
    tally.time += call.duration;
    if (call.status === "successful") {
      tally.successes++;
      this.#success(call, process);
    } else if (call.error === "EINPROGRESS") this.#dealingsOf(call, process)?.uses.add("contacted");
    else if (call.error !== undefined) this.#failure(call, call.error, intentOf(call), process, tally);
  }

  #success(call: SyscallEvent, process: Process): void {
    const general = generalIntentOf(call.name);
    if (call.name === "getsockname") this.#learnPort(call);
    if (call.name === "getsockopt" && call.args.optname === "SO_ERROR") {
      const error = call.args.optval?.error;
      if (error?.startsWith("E")) this.#dealingsOf(call, process)?.errors.set("connect", error);
    }
    if (call.name === "execve" && !this.#hasExecuted) {
      this.#hasExecuted = true;
      const cut = new Set(call.truncated);
      this.environment = call.args.envp?.items?.map((entry, index) => {
        return { text: entry ?? "", isCut: cut.has(`envp.items.${index}`) };
      });
    }
    if (call.name === "connect" || call.name === "bind" || call.name === "flock" || call.name === "sendto") {
      const isAddressed = call.name !== "sendto" || call.args.dest_addr !== null;
      const dealings = isAddressed ? this.#dealingsOf(call, process) : undefined;
      dealings?.errors.delete(general);
      if (call.name !== "flock") dealings?.uses.add(call.name === "bind" ? "listened on" : "contacted");
    } else if (/^(run|open|create|enter|change|remove|probe)$/.test(general)) this.#reached(call, general, process);
  }

  #reached(call: SyscallEvent, general: Intent, process: Process): void {
    const paths = this.tracker.paths(call).flatMap(({ path, given }) => (given === "" ? [] : (path ?? given)));
    const [first] = paths;
    const last = paths.at(-1);
    if (first === undefined || last === undefined) return;
    const flags = openFlags(call);
    const isMoved = call.name.startsWith("rename");
    const makes = general === "create" || isMoved || (flags & open.O_CREAT) !== 0;
    if ((general === "remove" || isMoved) && this.made.has(first)) this.made.set(first, true);
    if (makes && !this.made.get(last) && this.made.size < ROWS) this.made.set(last, isPrivateCreation(call, flags));
    if (this.present.size < ROWS) for (const path of paths) this.present.add(path);
    const dealings = this.#dealingsWith(last, false, process);
    dealings?.errors.delete(flags & open.O_CREAT ? "create" : general);
    const use = useOf(general, flags, isMoved);
    if (use) dealings?.uses.add(use);
  }

  #failure(call: SyscallEvent, error: string, intent: Intent, process: Process, tally: CallTally): void {
    const isBarred = isObstacle(error, call.name) && error !== "EPIPE" && error !== "ESRCH";
    if (!isBarred && (INCIDENTAL.test(error) || isSignalReturn(call.name))) return;
    const isAboutSubject = intent !== "other" && intent !== "spawn" && intent !== "allocate" && intent !== "signal";
    if (!isAboutSubject) tally.errors.add(error);
    const dealings = isAboutSubject && isBarred ? this.#dealingsOf(call, process) : undefined;
    if (!dealings) return;
    // A name that it made up for a file is temporary even if the file could not be made.
    if (error !== "EEXIST" && openFlags(call) & open.O_EXCL) this.made.set(dealings.subject, true);
    // A folder that is already there is as good as made, unless it is a lock.
    const isAsGood = error === "EEXIST" && call.name.startsWith("mkdir") && !looksLikeLock(dealings.subject);
    if (isAsGood) this.present.add(dealings.subject);
    else if (isAbsence(error) && intent !== "connect") dealings.isMissed = true;
    else dealings.errors.set(intent, error);
  }

  #learnPort(call: SyscallEvent<"getsockname">): void {
    const asked = this.tracker.descriptor(call, callOf(call).intArgument(0))?.socket?.local;
    const port = call.args.addr?.sin_port ?? call.args.addr?.sin6_port;
    if (port && (asked === undefined || asked.endsWith(":0"))) this.ports.add(`${port}`);
  }

  #dealingsOf(call: SyscallEvent, process: Process): Dealings | undefined {
    const subject = subjectOf(call, this.tracker);
    const isAddress = /^(connect|bind|send|recv|getsockopt)/.test(call.name) && call.name !== "sendfile";
    return subject === undefined || subject.startsWith("a ")
      ? undefined
      : this.#dealingsWith(subject, isAddress, process);
  }

  #dealingsWith(subject: string, isAddress: boolean, process: Process): Dealings | undefined {
    const [program] = process.programs;
    const key = `${program}\0${subject}`;
    const blank = (): Dealings => {
      return { program, subject, isAddress, uses: new Set(), errors: new Map(), isMissed: false, users: [] };
    };
    const dealings = this.dealings.get(key) ?? this.dealings.add(key, blank);
    if (dealings && dealings.users.length < MOST_USERS && !dealings.users.includes(process))
      dealings.users.push(process);
    return dealings;
  }

  #tallyOf(program: string, name: string): CallTally {
    const key = this.tallies.size < MOST_NAMES || this.tallies.has(program) ? program : "?";
    const byName = this.tallies.get(key) ?? new Map<string, CallTally>();
    const known = byName.get(name);
    if (known) return known;
    const tally = { calls: 0, successes: 0, time: 0, errors: new Set<string>() };
    if (byName.size < MOST_NAMES) this.tallies.set(key, byName.set(name, tally));
    return tally;
  }
}

function useOf(general: Intent, flags: number, isMoved: boolean): Use | undefined {
  if (general === "run") return "executed";
  if (isMoved) return "written";
  if (general !== "open" || flags & (open.O_PATH | open.O_TMPFILE)) return undefined;
  if (flags & open.O_DIRECTORY) return "listed";
  return flags & (open.O_WRONLY | open.O_RDWR | open.O_CREAT) ? "written" : "read";
}

function isPrivateCreation(call: SyscallEvent, flags: number): boolean {
  const { mode } = call.args as { mode?: unknown };
  return OWNER_ONLY.includes(mode as number) && (call.name.startsWith("mkdir") || (flags & open.O_EXCL) !== 0);
}
