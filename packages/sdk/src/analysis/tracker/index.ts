import {
  type BlockedEvent,
  mentionsOf,
  pathsOf,
  type SpawnEvent,
  type SyscallEvent,
  type TraceEvent,
  type wire,
} from "@ptx/core";
import type { Recording } from "../../recording/recording.js";
import type { Selection } from "../../trace/options.js";
import { encodeSelection } from "../../trace/selection.js";
import { coverageOf, followedCalls } from "./coverage.js";
import * as calls from "./descriptor-calls.js";
import { Budget } from "./descriptor-table.js";
import { type Description, describe, describeLink } from "./open-file.js";
import { exactText, join, normalize } from "./path-text.js";
import { type Thread, Threads } from "./threads.js";
import type { NamedPath, OpenFile, ThreadId } from "./types.js";

const AT_FDCWD = -100;
const MEMORY_BUDGET = 24 << 20;

type Call = SyscallEvent | BlockedEvent;
type Origin = { readonly alreadyRunning: readonly SpawnEvent[]; readonly selection?: wire.Selection.$Properties };

/** Follows what each thread's descriptors are open on, and its working directory. Give it every event, in order. */
export class FileTracker {
  /** The calls that it follows. Add them to the `syscalls` of a narrowed trace. */
  static get syscalls(): string[] {
    return followedCalls();
  }

  /**
   * Whether the trace has all the calls that change each. Without `descriptors`, only what was looked up for a call
   * (the `descriptors` option) is known. Without `directories`, paths from the working directory are `assumed`.
   */
  readonly knows: { readonly descriptors: boolean; readonly directories: boolean };
  readonly #budget = new Budget(MEMORY_BUDGET);
  readonly #threads = new Threads(this.#budget);
  readonly #pidfdTargets = new WeakMap<Description, number>();
  #resolved: { call: Call; paths: readonly NamedPath[] } | undefined;

  /** Takes the recording whose events it will get, or the options that the trace was started with. */
  constructor(source: Recording | Selection = {}) {
    const origin: Origin =
      "alreadyRunning" in source ? source : { alreadyRunning: [], selection: encodeSelection(source) };
    this.knows = coverageOf(origin.selection ?? {});
    for (const event of origin.alreadyRunning) this.follow(event);
  }

  /** @internal How often a thread or a descriptor was left unknown for want of memory. */
  get refusals(): number {
    return this.#budget.refusals;
  }

  follow(event: TraceEvent): void {
    if (event.type === "syscall") this.#followCall(event);
    else if (event.type === "spawn") this.#threads.spawn(event);
    else if (event.type === "exec") this.#threads.exec(event);
    else if (event.type === "exit") this.#threads.remove(event.tid);
  }

  /** The thread's working directory, as last seen. */
  cwd(thread: ThreadId): string | undefined {
    return this.#threads.find(thread)?.directories.cwd;
  }

  /** What a descriptor is open on now. Undefined if it is closed or not known. */
  descriptor(thread: ThreadId, fd: number): OpenFile | undefined {
    const followed = this.knows.descriptors ? this.#threads.find(thread)?.files.get(fd)?.file : undefined;
    if (followed && (followed.kind !== "file" || followed.path !== undefined)) return followed;
    const target = lookedUp(thread, fd);
    return target === undefined ? followed : describeLink(target);
  }

  /** All the descriptors of the thread that are known to be open. */
  descriptors(thread: ThreadId): Map<number, OpenFile> {
    const slots = (this.knows.descriptors && this.#threads.find(thread)?.files.entries()) || [];
    return new Map([...slots].map(([fd, { file }]) => [fd, file]));
  }

  /** The paths that a call names, in the order of its arguments. Ask just before or just after following the call. */
  paths(call: SyscallEvent | BlockedEvent): readonly NamedPath[] {
    if (this.#resolved?.call === call) return this.#resolved.paths;
    const paths = mentionsOf(call).paths.map(({ path, directory }, index) => {
      const given = exactText(path, () => pathsOf(call)[index]);
      return this.#resolve(call, given, call.name === "inotify_add_watch" ? AT_FDCWD : directory);
    });
    this.#resolved = { call, paths };
    return paths;
  }

  #resolve(call: Call, given: string, dirfd: number): NamedPath {
    const thread = this.#threads.find(call);
    if (given.startsWith("/")) {
      const root = isInRoot(call) ? this.#directory(call, thread, dirfd) : thread ? thread.directories.root : "/";
      const path = root === "/" ? normalize(given) : root && join(root, normalize(given));
      return { given, path, assumed: false };
    }
    // An empty path stands for the descriptor itself, if it stands for anything.
    const base =
      given === "" && dirfd === AT_FDCWD && !isSuccess(call) ? undefined : this.#directory(call, thread, dirfd);
    const path = base && given ? join(base, given) : base;
    const isGuess = dirfd === AT_FDCWD && !this.knows.directories && lookedUp(call, dirfd) === undefined;
    return { given, path, assumed: isGuess && path !== undefined };
  }

  #directory(call: Call, thread: Thread | undefined, dirfd: number): string | undefined {
    const target = lookedUp(call, dirfd);
    if (target !== undefined) return describeLink(target).path;
    if (dirfd === AT_FDCWD) return thread?.directories.cwd;
    if (!this.knows.descriptors) return undefined;
    return (
      thread?.files.get(dirfd)?.file.path ?? (call.name === "execveat" ? thread?.closedByExec?.get(dirfd) : undefined)
    );
  }

  #followCall(call: SyscallEvent): void {
    const effect = effectOf(call);
    if (effect === undefined) return;
    const thread = this.#threads.findOrAdd(call);
    if (!thread) return;
    if (call.name === "close") calls.close(thread, call);
    else if (call.status !== "successful") return;
    // An interceptor's answer may not be what the kernel did.
    else if (call.injected) forgetOutcome(thread, call, effect);
    else this.#apply(thread, call);
  }

  #apply(thread: Thread, call: SyscallEvent): void {
    switch (call.name) {
      case "open":
      case "openat":
      case "openat2":
      case "creat": {
        const flags = calls.openFlagsOf(call);
        const file = describe("file", flags & calls.O_TMPFILE ? undefined : this.paths(call)[0]?.path);
        calls.install(thread, call, Number(call.result), file, (flags & calls.O_CLOEXEC) !== 0);
        break;
      }
      case "close_range":
        calls.closeRange(thread, call);
        break;
      case "dup":
      case "dup2":
      case "dup3":
        calls.duplicate(thread, call, call.name === "dup3" && call.args.flags.includes("O_CLOEXEC"));
        break;
      case "fcntl":
      case "fcntl64":
        calls.fcntl(thread, call);
        break;
      case "pipe":
      case "pipe2":
        calls.pipe(thread, call);
        break;
      case "chdir":
        thread.directories.cwd = this.paths(call)[0]?.path;
        break;
      case "fchdir":
        thread.directories.cwd = this.#directory(call, thread, call.args.fd);
        break;
      case "chroot":
        thread.directories.root = this.paths(call)[0]?.path;
        break;
      case "unshare":
        unshare(thread, call.args.flags);
        break;
      case "execveat":
        this.paths(call);
        thread.closedByExec = undefined;
        break;
      case "pidfd_open":
        this.#pidfdTargets.set(calls.anonymous(thread, call), call.args.pid);
        break;
      case "pidfd_getfd": {
        const pidfd = thread.files.get(call.args.pidfd)?.file;
        const pid = pidfd && this.#pidfdTargets.get(pidfd);
        const file = pid ? this.#threads.find({ pid, tid: pid })?.files.get(call.args.targetfd)?.file : undefined;
        calls.install(thread, call, Number(call.result), file, true);
        break;
      }
      default:
        if ((call.name as string) === "ioctl") calls.ioctl(thread, call);
        else calls.anonymous(thread, call);
    }
  }
}

type Effect = "descriptor" | "directory" | "other";

const NAMES_BY_EFFECT: Readonly<Record<Effect, string>> = {
  descriptor: `open openat openat2 creat dup dup2 dup3 pidfd_open pidfd_getfd open_by_handle_at eventfd eventfd2
    epoll_create epoll_create1 inotify_init inotify_init1 fanotify_init signalfd signalfd4 timerfd_create memfd_create
    memfd_secret userfaultfd`,
  directory: "chdir fchdir",
  other: "close close_range fcntl fcntl64 ioctl pipe pipe2 chroot unshare execveat",
};
let effects: Map<string, Effect> | undefined;

function effectOf({ name }: SyscallEvent): Effect | undefined {
  effects ??= new Map(
    Object.entries(NAMES_BY_EFFECT).flatMap(([effect, names]) => {
      return names.split(/\s+/).map((name) => [name, effect as Effect] as const);
    }),
  );
  return effects.get(name);
}

function forgetOutcome(thread: Thread, call: SyscallEvent, effect: Effect): void {
  if (effect === "descriptor") thread.files.delete(Number(call.result));
  if (effect === "directory") thread.directories.cwd = undefined;
}

function unshare(thread: Thread, flags: readonly string[]): void {
  if (flags.includes("CLONE_FILES")) thread.files = thread.files.unshare();
  if (["CLONE_FS", "CLONE_NEWNS", "CLONE_NEWUSER"].some((flag) => flags.includes(flag))) {
    thread.directories = { ...thread.directories };
  }
}

/** What the engine found in /proc for this very call, if it was asked to look. */
function lookedUp(thread: ThreadId, fd: number): string | undefined {
  const call = thread as Partial<Call>;
  const { descriptors } = call;
  if (!descriptors?.length) return undefined;
  const index = descriptors.findIndex((known) => known.fd === fd);
  const path = descriptors[index]?.path;
  return path && exactText(path, () => call.bytes?.(`descriptors.${index}.path`));
}

const isSuccess = (call: Call): boolean => call.type === "syscall" && call.status === "successful";

function isInRoot(call: Call): boolean {
  return call.name === "openat2" && Boolean(call.args.how?.resolve.includes("RESOLVE_IN_ROOT"));
}
