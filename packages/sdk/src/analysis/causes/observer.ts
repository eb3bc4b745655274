// What one call adds to the history of its process: a finding, the end of one, a message, or work.
import { callOf, type SyscallArgs, type SyscallEvent } from "@ptx/core";
import type { FileTracker } from "../../tracker/index.js";
import { O_CREAT, O_DIRECTORY, O_PATH } from "../../tracker/open-flags.js";
import { unwrapped } from "../../tracker/socketcall.js";
import { subjectOf } from "../../tracker/subject.js";
import type { NamedPath } from "../../tracker/types.js";
import { baseName, folderOf } from "../searches/names.js";
import { isRoutine } from "../searches/routine.js";
import { type Finding, type Intent, isAbsence, isExhaustion } from "./finding.js";
import { type History, WORK } from "./history.js";
import { generalIntentOf, intentOf, isObstacle, openFlags } from "./intents.js";
import { looksLikeLock } from "./weighing.js";

const [STDOUT, STDERR] = [1, 2];
const MOST_REMEMBERED = 8192;
const LARGEST_LOCK = 64;
const [S_IFMT, S_IFDIR] = [0o170000, 0o40000];
const DNS_PORT = "53";

const portOf = (address: string): string => /:(\d+)$/.exec(address)?.[1] ?? address;

/** Hears of missing paths that explain nothing. */
export type HarmlessListener = (paths: readonly string[], search: "succeeded" | "routine") => void;

export class Observer {
  /** The paths that living processes have missed, since any process may yet make them. */
  readonly #missed = new Map<string, { readonly finding: Finding; readonly history: History }>();
  /** Lock files that the trace itself has made. */
  readonly #ownLocks = new Set<string>();
  /** A socket tells its error once, and then seems to be well. */
  readonly #failedSockets = new WeakSet<object>();

  constructor(
    private readonly tracker: FileTracker,
    private readonly show: (call: SyscallEvent) => string,
    private readonly onHarmless?: HarmlessListener,
  ) {}

  observe(call: SyscallEvent, history: History): void {
    const { error } = call;
    const { name } = unwrapped(call);
    if (call.name === "write" || call.name === "writev") this.#write(call, history);
    if (error !== undefined) {
      if (isObstacle(error, name)) this.#failure(call, error, intentOf(unwrapped(call)), history);
    } else if (call.status === "successful") this.#success(call, name, history);
  }

  #write(call: SyscallEvent, history: History): void {
    const fd = callOf(call).intArgument(0);
    const file = fd === STDERR ? undefined : this.tracker.descriptor(call, fd);
    const stderr = this.tracker.descriptor(call, STDERR);
    // A shell writes its `>&2` to descriptor 1.
    if (fd === STDERR || (file !== undefined && file === stderr)) {
      history.isMuted = stderr?.path === "/dev/null";
      history.write(history.stderr, call);
    } else if (fd === STDOUT) history.write(history.stdout, call);
  }

  #success(call: SyscallEvent, name: string, history: History): void {
    const intent = generalIntentOf(name);
    switch (intent) {
      case "run":
      case "open":
      case "create":
      case "enter":
      case "change":
      case "remove":
      case "probe":
        for (const named of this.tracker.paths(call)) this.#found(call, named, intent, history);
        break;
      case "connect":
      case "listen":
        if (name !== "listen" && !this.#isDatagram(call)) this.#reached(subjectOf(call, this.tracker), intent, history);
        break;
      case "lock":
        this.#reached(subjectOf(call, this.tracker), intent, history);
        break;
      case "other":
        if (call.name === "getsockopt" && call.args.optname === "SO_ERROR") this.#connected(call, history);
    }
  }

  /** How a connection that did not block turned out. */
  #connected(call: SyscallEvent<"getsockopt">, history: History): void {
    const error = call.args.optval?.error;
    const socket = this.tracker.socketOf(call);
    if (error?.startsWith("E")) this.#failure(call, error, "connect", history);
    else if (!socket || !this.#failedSockets.has(socket))
      this.#reached(subjectOf(call, this.tracker), "connect", history);
  }

  /** A server has several addresses, and one of them is enough. */
  #reached(subject: string | undefined, intent: Intent, history: History): void {
    if (subject === undefined) return;
    if (intent !== "lock") history.work += WORK.connection;
    const isSamePort = ({ subjects }: Finding): boolean => portOf(subjects[0] ?? "") === portOf(subject);
    // A server whose port is taken may try another.
    const isFallback = ({ at }: Finding): boolean => intent === "listen" && at.step > history.spokeAt;
    history.findings.overcome((other) => other.intent === intent && (isSamePort(other) || isFallback(other)));
  }

  #found(call: SyscallEvent, named: NamedPath, general: Intent, history: History): void {
    if (named.given === "") return;
    const path = named.path ?? named.given;
    if (general === "run") history.surroundings.addProgram(path);
    const flags = openFlags(call);
    const intent = flags & O_CREAT ? "create" : general;
    const ended = history.findings.found(path, intent, history.spokeAt);
    if (ended) this.onHarmless?.(ended.subjects, "succeeded");
    const missed = this.#missed.get(path);
    if (missed && missed.finding.intent !== "run" && missed.history.spokeAt < missed.finding.at.step) {
      missed.finding.outcome = "got";
      this.#missed.delete(path);
    }
    if (flags & O_DIRECTORY) history.opens++;
    if (flags & (O_DIRECTORY | O_PATH)) return;
    const isUse = general === "open" || general === "create" || general === "change";
    if (isUse) history.use(path, history.surroundings.placeOf(named, this.tracker.cwd(call)));
    if (looksLikeLock(path)) this.#foundLock(call, path, intent, history);
  }

  /** A program may look for a lock file, and give up because it is there. No call fails then. */
  #foundLock(call: SyscallEvent, path: string, intent: Intent, history: History): void {
    if (intent === "create" || intent === "change") remember(this.#ownLocks, () => this.#ownLocks.add(path));
    // A file that is read for more than a pid is data.
    if (intent === "open" && !/pid/i.test(baseName(path))) {
      history.findings.overcome(({ isInferred, subjects }) => isInferred === true && subjects[0] === path);
    }
    if (!/^(l?stat|newfstatat|fstatat|statx|f?access(at2?)?)(64)?$/.test(call.name)) return;
    if (this.#ownLocks.has(path) || path.startsWith("/proc/")) return;
    // The lock file of a package manager lists versions. One that guards a run holds a pid at most.
    const { statbuf, statxbuf } = call.args as Partial<SyscallArgs<"newfstatat"> & SyscallArgs<"statx">>;
    const isFolder = ((statbuf?.st_mode ?? statxbuf?.stx_mode ?? 0) & S_IFMT) === S_IFDIR;
    if (!isFolder && (statbuf?.st_size ?? statxbuf?.stx_size ?? 0) > LARGEST_LOCK) return;
    const attempt = { error: "EEXIST", subject: path, intent, place: "project", isInferred: true } as const;
    history.addFinding(attempt, () => this.show(call));
  }

  #failure(call: SyscallEvent, error: string, intent: Intent, history: History): void {
    const named = this.#blamedPath(call, error);
    if (named) this.#pathFailure(call, error, intent, named, history);
    else this.#otherFailure(call, error, intent, history);
  }

  #pathFailure(call: SyscallEvent, error: string, intent: Intent, named: NamedPath, history: History): void {
    const subject = named.path ?? named.given;
    const place = history.surroundings.placeOf(named, this.tracker.cwd(call));
    // Making a path canonical asks about each of its parts, whether or not they matter.
    const isCanonicalizing = call.name.startsWith("readlink") && isAbsence(error) && place !== "argument";
    const asksIfFolder = error === "ENOTDIR" && (openFlags(call) & O_PATH) !== 0;
    const isHarmless = isCanonicalizing || asksIfFolder || (place === "routine" && !isExhaustion(error));
    const attempt = { error, intent, subject, place, time: intent === "run" ? call.time : undefined };
    const finding = isHarmless ? undefined : history.addFinding(attempt, () => this.show(call));
    if (!finding) {
      const known = this.#missed.get(subject)?.finding.outcome;
      if (known !== "failed") this.onHarmless?.([subject], "routine");
    } else if (isAbsence(error)) remember(this.#missed, () => this.#missed.set(subject, { finding, history }));
  }

  #otherFailure(call: SyscallEvent, error: string, intent: Intent, history: History): void {
    const isCopy = call.name === "copy_file_range" || call.name === "splice";
    const target = isCopy ? this.tracker.descriptor(call, callOf(call).intArgument(2))?.path : undefined;
    const subject = target ?? subjectOf(call, this.tracker) ?? (history.executable || history.program);
    // The resolver connects a datagram socket to each address, only to learn whether there is a route.
    const isRouteProbe = intent === "connect" && this.#isDatagram(call) && portOf(subject) !== DNS_PORT;
    const isAnyPort = intent === "listen" && portOf(subject) === "0";
    if (intent === "other" && isAbsence(error)) return;
    if (isRouteProbe || isAnyPort || (isRoutine(subject) && !isExhaustion(error))) return;
    const socket = intent === "connect" ? this.tracker.socketOf(call) : undefined;
    if (socket) this.#failedSockets.add(socket);
    const isLateRefusal = error === "ECONNREFUSED";
    history.addFinding({ error, intent: isLateRefusal ? "connect" : intent, subject, place: "elsewhere" }, () =>
      this.show(call),
    );
  }

  /** Of a call's two paths, such as a rename's, the one that the error is about. */
  #blamedPath(call: SyscallEvent, error: string): NamedPath | undefined {
    const [first, second] = this.tracker.paths(call).filter(({ given }) => given !== "");
    if (!first || !second) return first;
    if (error !== "ENOENT") return second;
    const isMissed = ({ path, given }: NamedPath): boolean => this.#missed.has(path ?? given);
    const isSameFolder = folderOf(first.path ?? first.given) === folderOf(second.path ?? second.given);
    return isSameFolder || isMissed(first) || baseName(first.given) === "" ? first : second;
  }

  #isDatagram(call: SyscallEvent): boolean {
    return this.tracker.socketOf(call)?.plumbing.isDatagram ?? false;
  }
}

/** Adds to a collection that forgets its oldest entries. */
function remember(collection: Map<string, unknown> | Set<string>, add: () => void): void {
  if (collection.size >= MOST_REMEMBERED) collection.delete(collection.keys().next().value as string);
  add();
}
