import type { BlockedEvent, SpawnEvent, SyscallEvent, TraceEvent, wire } from "@ptx/core";
import type { Recording } from "../sources/recording.js";
import type { Selection } from "../trace/options.js";
import { encodeSelection } from "../trace/selection.js";
import { coverageOf, followedCalls, keepsAll, keepsEverything } from "./coverage.js";
import { Budget } from "./descriptor-table.js";
import { Effects } from "./effects.js";
import type { SocketAddress } from "./messages.js";
import { describeLink, isKnown } from "./open-file.js";
import { lookedUp, Resolver } from "./resolver.js";
import { Socket } from "./socket.js";
import { socketOf } from "./socket-calls.js";
import { Threads } from "./threads.js";
import type { FileEffect, NamedPath, OpenFile, ThreadId } from "./types.js";
import { tookEffect, type Update, updatesOf } from "./updates.js";

const MEMORY_BUDGET = 12 << 20;

/** What a `Recording` tells of the events to come. */
interface Origin {
  readonly alreadyRunning: readonly SpawnEvent[];
  readonly selection: wire.Selection.$Properties;
  readonly isFiltered?: boolean;
}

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
  readonly #resolver: Resolver;
  readonly #updates: ReadonlyMap<string, Update>;
  readonly #effects: Effects;

  /** Takes the recording whose events it will get, or the options that the trace was started with. */
  constructor(source: Recording | Selection = {}) {
    const origin: Origin =
      "alreadyRunning" in source ? source : { alreadyRunning: [], selection: encodeSelection(source) };
    this.knows = origin.isFiltered ? { descriptors: false, directories: false } : coverageOf(origin.selection);
    this.#resolver = new Resolver(this.#threads, this.knows);
    this.#updates = updatesOf(this.#threads, this.#resolver);
    this.#effects = new Effects(this.#threads, this.#resolver, {
      descriptor: (call, fd) => this.descriptor(call, fd),
      seesData: this.knows.descriptors && keepsAll(origin.selection, "read write"),
      seesEverything: this.knows.descriptors && keepsEverything(origin.selection),
    });
    for (const event of origin.alreadyRunning) this.follow(event);
  }

  follow(event: TraceEvent): void {
    if (event.type === "syscall") {
      const update = this.#updates.get(event.name);
      const thread = update && (tookEffect(event) || event.name === "io_uring_enter") && this.#threads.findOrAdd(event);
      if (!thread) return;
      // One call may read a file and close it, and its effects can still be asked for.
      if (event.name === "io_uring_enter") this.#effects.of(event);
      update(thread, event as Parameters<Update>[1]);
    } else if (event.type === "spawn") this.#threads.spawn(event);
    else if (event.type === "exec") this.#threads.exec(event);
    else if (event.type === "exit") this.#threads.remove(event.tid);
  }

  /** The paths that a call names, in the order of its arguments. Ask just before or just after following the call. */
  paths(call: SyscallEvent | BlockedEvent): readonly NamedPath[] {
    return this.#resolver.paths(call);
  }

  /** What an event did to which files. Ask just before or just after following it. */
  effects(event: TraceEvent): readonly FileEffect[] {
    return this.#effects.of(event);
  }

  /** The thread's working directory, as last seen. */
  cwd(thread: ThreadId): string | undefined {
    return this.#threads.find(thread)?.directories.cwd;
  }

  /** What a descriptor is open on now. Undefined if it is closed or not known. */
  descriptor(thread: ThreadId, fd: number): OpenFile | undefined {
    const file = this.knows.descriptors ? this.#threads.find(thread)?.files.get(fd)?.file : undefined;
    const followed = isKnown(file) ? file : undefined;
    if (followed?.path !== undefined || followed?.socket?.local || followed?.socket?.remote) return followed;
    const target = lookedUp(thread, fd);
    if (!target) return followed;
    const found = { ...describeLink(target.path), socket: Socket.ofDetail(target.detail ?? "") };
    return followed && !found.path && !found.socket ? followed : found;
  }

  /** All the descriptors of the thread that are known to be open. */
  descriptors(thread: ThreadId): Map<number, OpenFile> {
    const slots = (this.knows.descriptors && this.#threads.find(thread)?.files.entries()) || [];
    return new Map([...slots].flatMap(([fd, { file }]) => (isKnown(file) ? [[fd, file] as const] : [])));
  }

  /** @internal How often a thread or a descriptor was left unknown for want of memory. */
  get refusals(): number {
    return this.#budget.refusals;
  }

  /** @internal The socket of a call that takes only sockets, which is the last one made even in a narrowed trace. */
  socketOf(call: SyscallEvent): Socket | undefined {
    return socketOf(this.#threads.find(call), call);
  }

  /** @internal Whether the calls that read and write tell how a file that is open for both is used. */
  set seesData(seesData: boolean) {
    this.#effects.sight.seesData = seesData;
  }

  /** @internal The Unix sockets that a call names by their paths. */
  socketPaths(call: SyscallEvent | BlockedEvent): readonly NamedPath[] {
    return this.#resolver.socketPaths(call);
  }

  /** @internal */
  showAddress(call: SyscallEvent, address: SocketAddress): string | undefined {
    return this.#resolver.address(call, address);
  }
}
