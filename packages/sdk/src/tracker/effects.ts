// What each event does to which files. Paths are in path-effects.ts, and descriptors are here.
import {
  callOf,
  type Event,
  type ExecEvent,
  type RingEntry,
  type SyscallEvent,
  syscallClasses,
  type TraceEvent,
} from "@ptx/core";
import { hasFlag } from "./flags.js";
import { fileMappingOf, PROT_WRITE } from "./mappings.js";
import { linkedDescriptor } from "./name-calls.js";
import { unlinked } from "./open-file.js";
import { addFailure, addLookup, addSuccess, changeOf, placeAt, placeOf } from "./path-effects.js";
import { exactText } from "./path-text.js";
import type { ResolvedPath, Resolver } from "./resolver.js";
import { unwrapped } from "./socketcall.js";
import type { Threads } from "./threads.js";
import { TRANSFERS } from "./transfers.js";
import type { FileEffect, FilePlace, OpenFile } from "./types.js";

/** What a trace lets one tell. */
interface Sight {
  descriptor(call: SyscallEvent, fd: number): OpenFile | undefined;
  seesData: boolean;
  /** No call is left out, so a descriptor that is not known is worth a word. */
  readonly seesEverything: boolean;
}

type Finder = (call: SyscallEvent, effects: FileEffect[]) => void;

const NONE: readonly FileEffect[] = Object.freeze([]);
const STDERR = 2;
// The requests of ioctl that change a file.
const FICLONE = 0x40049409;
const FICLONERANGE = 0x4020940d;
/** FS_IOC_SETFLAGS in its two sizes, and FS_IOC_FSSETXATTR. */
const SET_ATTRIBUTES = [0x40086602, 0x40046602, 0x401c5820];

const argument = (call: SyscallEvent, index: number): number => callOf(call).intArgument(index);

export class Effects {
  readonly #finders = new Map<string, Finder | undefined>();
  /** When each directory's first entries were read. */
  readonly #listings = new WeakMap<OpenFile, number>();
  #latest: TraceEvent | undefined;
  #latestEffects = NONE;

  constructor(
    private readonly threads: Threads,
    private readonly resolver: Resolver,
    readonly sight: Sight,
  ) {}

  of(event: TraceEvent): readonly FileEffect[] {
    if (event.type === "exec") return programOf(event);
    // An interceptor's answer may not be what the kernel did.
    const finder = event.type === "syscall" && !event.injected ? this.#finderOf(event.name) : undefined;
    if (!finder) return NONE;
    if (event !== this.#latest) {
      const effects: FileEffect[] = [];
      finder(event as SyscallEvent, effects);
      this.#latest = event;
      this.#latestEffects = effects;
    }
    return this.#latestEffects;
  }

  #finderOf(name: string): Finder | undefined {
    const known = this.#finders.get(name);
    // Numbers that are no syscall each have a name, and a program can try billions.
    if (known || this.#finders.has(name) || name.startsWith("syscall_")) return known;
    const finder = this.#makeFinder(name);
    this.#finders.set(name, finder);
    return finder;
  }

  #makeFinder(name: string): Finder | undefined {
    if (name === "io_uring_enter") return (call, effects) => this.#addRing(call, effects);
    if (/^(bind|connect|sendto|sendm?msg|socketcall)$/.test(name))
      return (call, effects) => this.#addSocket(call, effects);
    const change = changeOf(name);
    if (syscallClasses(name).includes("%file")) return (call, effects) => this.#addNamed(call, change, effects);
    const finder: Finder | undefined = change
      ? (call, effects) => this.#addChange(call, change, effects)
      : this.#makeDescriptorFinder(name);
    return finder && ((call, effects) => call.status === "successful" && finder(call, effects));
  }

  #makeDescriptorFinder(name: string): Finder | undefined {
    const { from, to } = TRANSFERS.get(name) ?? {};
    if (from !== undefined || to !== undefined) {
      return (call, effects) => {
        const bytes = callOf(call).returned ?? 0;
        if (from !== undefined) this.#addData("read", call, argument(call, from), bytes, effects);
        if (to !== undefined) this.#addData("write", call, argument(call, to), bytes, effects);
      };
    }
    switch (name) {
      case "mmap":
      case "mmap2":
        return (call, effects) => {
          const mapping = fileMappingOf(call);
          if (mapping) this.#addData("read", call, mapping.fd, 0, effects);
          if (mapping?.isShared && mapping.isWritable) this.#addData("write", call, mapping.fd, 0, effects);
        };
      case "mprotect":
      case "pkey_mprotect":
        return (call, effects) => this.#addProtection(call as SyscallEvent<"mprotect">, effects);
      case "ftruncate":
      case "ftruncate64":
      case "fallocate":
        return (call, effects) => this.#addData("write", call, argument(call, 0), 0, effects);
      case "getdents":
      case "getdents64":
      case "readdir":
        return (call, effects) => this.#addListing(call, effects);
      case "ioctl":
        return (call, effects) => this.#addRequest(call, effects);
      case "open_by_handle_at":
        return (_, effects) => effects.push({ kind: "unknown", reason: "descriptor" });
      case "io_submit":
        return (_, effects) => effects.push({ kind: "unknown", reason: "aio" });
      case "io_uring_setup":
        return (call, effects) => {
          const { params } = (call as SyscallEvent<"io_uring_setup">).args;
          if (hasFlag(params?.before?.flags, "IORING_SETUP_SQPOLL")) effects.push({ kind: "unknown", reason: "ring" });
        };
      default:
        return undefined;
    }
  }

  #addNamed(call: SyscallEvent, change: ReturnType<typeof changeOf>, effects: FileEffect[]): void {
    const { status, name } = call;
    if (status !== "successful" && status !== "failed") return;
    const isExec = name === "execve" || name === "execveat";
    const own = this.resolver.paths(call);
    const paths = isExec ? [...own, ...this.resolver.interpreters(call)] : own;
    const isUnread = this.resolver.hasUnreadPath(call);
    if (isUnread && call.error !== "EFAULT") effects.push({ kind: "unknown", reason: "memory" });
    if (isUnread) return;
    for (const path of paths) addLookup(path, status === "successful", effects);
    const [first, second] = paths;
    if (status === "failed") addFailure(call, paths, effects);
    else if (isExec) this.#addExec(call, paths, effects);
    else if (name === "link" || name === "linkat") this.#addLink(call, first, second, effects);
    else if (change && (first?.given || first?.path)) effects.push({ kind: "change", ...placeOf(first), what: change });
    else if (change) this.#addChange(call, change, effects);
    else if (first?.given) addSuccess(call, paths, this.sight.seesData, effects);
  }

  /** The program that runs in the end is an effect of the `exec` event. */
  #addExec(call: SyscallEvent, paths: readonly ResolvedPath[], effects: FileEffect[]): void {
    const executable = this.threads.find(call)?.executable;
    for (const named of paths) {
      if ((named.path ?? named.given) && named.path !== executable)
        effects.push({ kind: "execute", ...placeOf(named) });
    }
  }

  #addLink(
    call: SyscallEvent,
    from: ResolvedPath | undefined,
    to: ResolvedPath | undefined,
    effects: FileEffect[],
  ): void {
    if (!from || !to) return;
    const fd = linkedDescriptor(call, from);
    const source = fd === undefined ? from : this.sight.descriptor(call, fd);
    const { path, realPath = path } = source ?? {};
    // The descriptor has the new name already if the call has been followed.
    const hadName = path !== undefined && realPath !== undefined && realPath !== to.realPath;
    const place = fd === undefined ? placeOf(from) : hadName ? { path, realPath, assumed: false } : undefined;
    effects.push({ kind: "link", ...placeOf(to), from: place });
  }

  #addSocket(call: SyscallEvent, effects: FileEffect[]): void {
    // Most messages are sent on a connection, and decoding them to find that out would be slow.
    if (call.name.startsWith("send") && !callOf(call).hasLookups) return;
    const paths = this.resolver.socketPaths(call);
    for (const path of paths) addLookup(path, call.status === "successful", effects);
    if (call.status === "successful") addSuccess(unwrapped(call), paths, true, effects);
    else addFailure(unwrapped(call), paths, effects);
  }

  #addRing(call: SyscallEvent, effects: FileEffect[]): void {
    if (Number(call.result) > call.submissions.length) effects.push({ kind: "unknown", reason: "ring" });
    for (const entry of call.completions) {
      if (isBlind(entry)) effects.push({ kind: "unknown", reason: "ring" });
      else if (entry.call) this.#finderOf(entry.call.name)?.(entry.call, effects);
    }
  }

  #addProtection(call: SyscallEvent<"mprotect">, effects: FileEffect[]): void {
    const mappings = argument(call, 2) & PROT_WRITE ? this.threads.find(call)?.mappings : undefined;
    if (mappings?.isIncomplete) effects.push({ kind: "unknown", reason: "descriptor" });
    for (const { path, realPath = path } of mappings?.filesIn(call) ?? []) {
      if (path && realPath) effects.push({ kind: "write", path, realPath, assumed: false, bytes: 0, opens: false });
    }
  }

  #addRequest(call: SyscallEvent, effects: FileEffect[]): void {
    const request = argument(call, 1);
    if (SET_ATTRIBUTES.includes(request)) this.#addChange(call, "attributes", effects);
    if (request === FICLONE) this.#addData("read", call, argument(call, 2), 0, effects);
    if (request === FICLONE || request === FICLONERANGE) this.#addData("write", call, argument(call, 0), 0, effects);
  }

  #addListing(call: SyscallEvent, effects: FileEffect[]): void {
    const file = this.sight.descriptor(call, argument(call, 0));
    if (file && (this.#listings.get(file) ?? call.elapsed) !== call.elapsed) return;
    if (file) this.#listings.set(file, call.elapsed);
    const place = this.#placeOf(call, argument(call, 0), effects);
    if (place) effects.push({ kind: "list", ...place });
  }

  #addChange(call: SyscallEvent, what: NonNullable<ReturnType<typeof changeOf>>, effects: FileEffect[]): void {
    const place = this.#placeOf(call, argument(call, 0), effects);
    if (place) effects.push({ kind: "change", ...place, what });
  }

  #addData(kind: "read" | "write", call: SyscallEvent, fd: number, bytes: number, effects: FileEffect[]): void {
    const place = this.#placeOf(call, fd, effects);
    if (place) effects.push({ kind, path: place.path, realPath: place.realPath, assumed: false, bytes, opens: false });
  }

  /** The file that a descriptor is open on. If that cannot be told, it adds an effect that says so. */
  #placeOf(call: SyscallEvent, fd: number, effects: FileEffect[]): FilePlace | undefined {
    const file = this.sight.descriptor(call, fd);
    if (file?.path !== undefined) return { path: file.path, realPath: file.realPath ?? file.path, assumed: false };
    // A log never tells what the standard descriptors were at its start.
    const isExpected = fd <= STDERR && (call as unknown as Event).context.times !== undefined;
    const isUnknown = file ? file.kind === "file" && !unlinked.has(file) : !isExpected;
    if (isUnknown && this.sight.seesEverything) effects.push({ kind: "unknown", reason: "descriptor" });
    return undefined;
  }
}

/** Data that went through a file of the ring's own table, or by an operation that has no syscall here. */
function isBlind({ direct, call, error, operation }: RingEntry): boolean {
  if (error !== undefined || !call) return error === undefined && operation === "IORING_OP_SPLICE";
  return direct && (TRANSFERS.has(call.name) || /^f(allocate|truncate|setxattr)/.test(call.name));
}

/** The kernel's name for a program, which is the interpreter's in the case of a script. */
function programOf(event: ExecEvent): readonly FileEffect[] {
  const path = exactText(event.executable, () => event.bytes("executable"));
  return path.startsWith("/") && !path.startsWith("/memfd:") ? [{ kind: "execute", ...placeAt(path) }] : NONE;
}
