// Which threads share descriptors and directories, through their births, execs and deaths.
import type { ExecEvent, SpawnEvent } from "@ptx/core";
import { type Budget, DescriptorTable, slotOf } from "./descriptor-table.js";
import { SharedMappings } from "./mappings.js";
import { type Description, describeLink } from "./open-file.js";
import { exactText } from "./path-text.js";
import type { ThreadId } from "./types.js";

/** What `CLONE_FS` shares. Both are real paths, as seen from outside any `chroot`. */
export interface Directories {
  cwd: string | undefined;
  root: string | undefined;
}

export interface Thread {
  files: DescriptorTable;
  directories: Directories;
  mappings: SharedMappings;
  /** The descriptors that an exec closed, until its call is reported: `execveat` may name one. */
  closedByExec?: Map<number, Description> | undefined;
  /** Of its latest exec. */
  executable?: string;
}

const THREAD_COST = 600;
const THREAD_FLAGS = ["CLONE_FILES", "CLONE_FS", "CLONE_VM"];

export class Threads {
  readonly #byTid = new Map<number, Thread>();
  readonly #named = new Map<Description, number>();

  constructor(private readonly budget: Budget) {}

  /** Each open file that may have a path, once. */
  openFiles(): Iterable<Description> {
    return this.#named.keys();
  }

  directories(): Set<Directories> {
    return new Set(Array.from(this.#byTid.values(), (thread) => thread.directories));
  }

  /** A later file of a rotation names processes only, so a thread that was never announced goes by its process. */
  find({ pid, tid }: ThreadId): Thread | undefined {
    return this.#byTid.get(tid) ?? this.#byTid.get(pid);
  }

  /** Nothing is known of a thread that was never announced, but what it does from now on is followed. */
  findOrAdd({ pid, tid }: ThreadId): Thread | undefined {
    return this.#byTid.get(tid) ?? this.#byTid.get(pid) ?? this.#add(pid, () => this.#blank());
  }

  spawn(event: SpawnEvent): void {
    const { pid, tid, parentPid, parentTid, cloneFlags } = event;
    this.remove(tid);
    if (event.process) {
      const leader = this.#add(pid, () => this.#fromSnapshot(event));
      if (leader && tid !== pid) this.#add(tid, () => inherit(leader, THREAD_FLAGS));
      return;
    }
    const parent = parentPid && parentTid ? this.find({ pid: parentPid, tid: parentTid }) : undefined;
    const leader = tid === pid ? undefined : this.#byTid.get(pid);
    this.#add(tid, () => {
      if (parent) return inherit(parent, cloneFlags);
      return leader ? inherit(leader, THREAD_FLAGS) : this.#blank();
    });
  }

  exec(event: ExecEvent): void {
    const winner = event.formerTid === event.tid ? undefined : this.#byTid.get(event.formerTid);
    if (winner) {
      this.remove(event.tid);
      this.#byTid.delete(event.formerTid);
      this.#byTid.set(event.tid, winner);
    }
    const thread = this.findOrAdd(event);
    if (!thread) return;
    thread.files = thread.files.unshare();
    thread.mappings = new SharedMappings();
    thread.executable = exactText(event.executable, () => event.bytes("executable"));
    thread.closedByExec = undefined;
    for (const [fd, slot] of thread.files.entries()) {
      if (!slot.closeOnExec) continue;
      thread.closedByExec ??= new Map();
      thread.closedByExec.set(fd, slot.file);
      thread.files.delete(fd);
    }
    thread.directories.cwd = directoryOf(event.cwd, () => event.bytes("cwd")) ?? thread.directories.cwd;
  }

  remove(tid: number): void {
    const thread = this.#byTid.get(tid);
    if (!thread) return;
    thread.files.release();
    this.budget.giveBack(THREAD_COST);
    this.#byTid.delete(tid);
  }

  #add(tid: number, make: () => Thread): Thread | undefined {
    this.remove(tid);
    if (!this.budget.take(THREAD_COST)) return undefined;
    const thread = make();
    this.#byTid.set(tid, thread);
    return thread;
  }

  #blank(): Thread {
    const files = new DescriptorTable(this.budget, this.#named);
    return { files, directories: { cwd: undefined, root: "/" }, mappings: new SharedMappings() };
  }

  #fromSnapshot(event: SpawnEvent): Thread {
    const thread = this.#blank();
    thread.directories.cwd = directoryOf(event.process?.cwd ?? "", () => event.bytes("process.cwd"));
    for (const [index, { fd, path, closeOnExec }] of (event.process?.descriptors ?? []).entries()) {
      const target = exactText(path, () => event.bytes(`process.descriptors.${index}.path`));
      thread.files.set(fd, slotOf(describeLink(target), Boolean(closeOnExec)));
    }
    return thread;
  }
}

function inherit({ files, directories, mappings }: Thread, cloneFlags: readonly string[]): Thread {
  return {
    files: cloneFlags.includes("CLONE_FILES") ? files.share() : files.copy(),
    directories: cloneFlags.includes("CLONE_FS") ? directories : { ...directories },
    mappings: cloneFlags.includes("CLONE_VM") ? mappings : mappings.copy(),
  };
}

function directoryOf(link: string, bytesOf: () => Uint8Array | undefined): string | undefined {
  return link.startsWith("/") ? exactText(link, bytesOf) : undefined;
}
