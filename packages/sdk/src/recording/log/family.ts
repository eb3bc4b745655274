// A log has no lines for the birth of a thread or for an exec. They are told from the calls that cause them.
import {
  argumentsByName,
  type DecodeContext,
  LifecycleEvent,
  LoggedCall,
  loggedSignal,
  type SpawnEvent,
  Text,
  type TraceEvent,
} from "@ptx/core";
import {
  type CallEntry,
  childOf,
  type Ending,
  type Entry,
  isCutShortCloning,
  type LogThread,
  nearestElder,
} from "./entry.js";
import { type Lookahead, reapedBy } from "./lookahead.js";
import { type Opening, wordsOf } from "./opening.js";
import type { Roster } from "./roster.js";

interface Member {
  readonly thread: LogThread;
  readonly pid: number;
  readonly tid: number;
  /** The threads of its process. */
  readonly group: Set<Member>;
  /** Which thread is taking its place through an exec, and when the log said so. */
  successor?: { readonly tid: number; readonly elapsed: number } | undefined;
  /** What it gave to `exit` or `exit_group`. */
  exitCode?: number;
}

interface Origin {
  readonly cause: SpawnEvent["cause"];
  readonly parent?: Member | undefined;
  readonly flags?: readonly string[];
  /** A thread of the same process. */
  readonly sibling?: Member | undefined;
}

/** With -qq, threads that have called `exit` are kept until their parent is told, or this many more have. */
const MOST_ENDING = 1024;
/** So many of the children that no call names, and of the calls that name none, are tried against each other. */
const MOST_UNNAMED = 64;
const NO_TEXT = Text.of(Buffer.alloc(0));

export class Family {
  /** How the first process ended. */
  ending: Ending | undefined;
  readonly #members = new WeakMap<LogThread, Member>();
  readonly #ending = new Map<number, Member>();
  /** Calls that made a thread whose first line came before their own last. */
  readonly #claimed = new WeakSet<CallEntry>();
  #first: Member | undefined;
  #hasPidNamespaces = false;
  #elapsed = 0;
  #events: unknown[] = [];

  constructor(
    private readonly ahead: Lookahead,
    private readonly roster: Roster,
    private readonly opening: Opening,
    private readonly context: DecodeContext,
  ) {}

  /** The events of all the entries that need no later one to be understood. */
  take(): TraceEvent[] {
    const { ahead } = this;
    for (let entry = ahead.first; entry && this.#follow(entry); entry = ahead.first) ahead.shift();
    if (ahead.isComplete) for (const member of this.#ending.values()) this.#endQuietly(member);
    const events = this.#events;
    this.#events = [];
    return events as TraceEvent[];
  }

  /** False if it must wait for more entries. */
  #follow(entry: Entry): boolean {
    this.#elapsed = Math.max(0, entry.time - this.opening.start);
    const member = this.#members.get(entry.thread) ?? this.#introduce(entry.thread);
    if (!member) return false;
    if (!this.ahead.hasExitLines && this.#ending.size > 0) this.#endReaped(entry);
    switch (entry.type) {
      case "syscall":
      case "blocked":
        return this.#followCall(entry, member);
      case "signal":
        this.#add("signal", member, loggedSignal(entry.signal, entry.info));
        break;
      case "stop":
        this.#add("stop", member, { signal: entry.signal });
        break;
      case "superseded": {
        const former = this.#members.get(entry.former) ?? this.#introduce(entry.former);
        if (!former) return false;
        member.group.delete(former);
        member.successor = { tid: entry.former.id, elapsed: this.#elapsed };
        break;
      }
      case "exit":
        this.#end(member, entry);
    }
    return true;
  }

  #followCall(entry: CallEntry, member: Member): boolean {
    if (entry.thread.pending === entry && this.ahead.canGrow) return false;
    const call = new LoggedCall(entry.type, member.pid, member.tid, this.#elapsed, this.context, entry);
    const { name } = entry;
    const childId = childOf(entry);
    if ((childId || isCutShortCloning(entry)) && !this.#claimed.has(entry)) {
      const origin = this.#originIn(entry);
      let child = childId ? this.#newcomer(childId) : undefined;
      // Without -f it never comes.
      if (!child && this.ahead.canGrow) return false;
      child ??= (childId ? this.#childInNamespace() : undefined) ?? this.#unnamedChild(entry);
      if (child) this.#spawn(child, origin);
    } else if (entry.returned === 0 && (name === "execve" || name === "execveat")) this.#exec(member, call);
    else if (entry.type === "syscall" && (name === "exit_group" || name === "exit")) this.#noteExit(member, call);
    else if (name === "unshare" || name === "setns")
      this.#hasPidNamespaces ||= name === "setns" || entry.args.includes("CLONE_NEWPID");
    this.#events.push(call);
    return true;
  }

  #newcomer(id: number): LogThread | undefined {
    for (const thread of this.ahead.newcomers) if (thread.id === id) return thread;
    return undefined;
  }

  /** In a namespace of its own, a parent knows its child by another id than the log does. */
  #childInNamespace(): LogThread | undefined {
    if (!this.#hasPidNamespaces) return undefined;
    return [...this.ahead.newcomers].find(({ id }) => !this.ahead.births.has(id));
  }

  #birthInNamespace(): CallEntry | undefined {
    return this.#hasPidNamespaces ? this.#childlessBirth(({ thread }) => this.#members.has(thread)) : undefined;
  }

  /** A call whose result is the id of no thread in the log. */
  #childlessBirth(fits: (call: CallEntry) => boolean): CallEntry | undefined {
    for (const [id, call] of this.ahead.births)
      if (!this.#claimed.has(call) && fits(call) && !this.#newcomer(id)) return call;
    return undefined;
  }

  #unnamedChild(call: CallEntry): LogThread | undefined {
    const { newcomers, births } = this.ahead;
    const unnamed = [...newcomers].filter(({ id }) => !births.has(id)).slice(0, MOST_UNNAMED);
    return unnamed.find((thread) => this.#unnamedBirth(thread) === call);
  }

  /** The call that made a thread which no result names, because its caller was killed in it. */
  #unnamedBirth(thread: LogThread): CallEntry | undefined {
    const cutShort: CallEntry[] = [];
    for (const call of this.ahead.cutShort)
      if (!this.#claimed.has(call) && call.thread !== thread && cutShort.push(call) === MOST_UNNAMED) break;
    const leader = this.ahead.leaders.get(thread);
    // In the log of an attachment, the thread may have been there from the start.
    if (!leader) return this.#isLaunch ? nearestElder(thread.id, cutShort, (call) => call.thread.id) : undefined;
    const group = this.#members.get(leader)?.group;
    const addsToProcess = (call: CallEntry): boolean => {
      const isInProcess = call.thread === leader || (group && this.#members.get(call.thread)?.group === group);
      return Boolean(isInProcess) && this.#originIn(call).cause === "clone";
    };
    // A leader's last result may be any number, as strace reads it from the thread that has taken its id.
    return (
      cutShort.find(addsToProcess) ?? this.#childlessBirth((call) => call.thread === leader && addsToProcess(call))
    );
  }

  get #isLaunch(): boolean {
    return this.opening.command.length > 0;
  }

  /** For a thread whose first line comes before any call has made it. */
  #introduce(thread: LogThread): Member | undefined {
    const { ahead, roster } = this;
    const isFirst = !this.#first;
    let birth = ahead.births.get(thread.id);
    if (birth && (birth.thread === thread || this.#claimed.has(birth))) birth = undefined;
    if (!birth && (isFirst || roster.attachedIds.includes(thread.id))) {
      return this.#spawn(thread, { cause: isFirst && this.#isLaunch ? "launch" : "attach" });
    }
    const reaper = ahead.reapers.get(thread.id);
    const isToldByReaper = reaper && !this.opening.hasCloning;
    if (!birth && !isToldByReaper && ahead.canGrow) return undefined;
    birth ??= this.#birthInNamespace() ?? this.#unnamedBirth(thread);
    if (birth) {
      this.#claimed.add(birth);
      // The parent's own first line may be the call that has not ended yet.
      const grandparent = this.#members.has(birth.thread) ? undefined : ahead.births.get(birth.thread.id);
      if (grandparent) this.#claimed.add(grandparent);
      if (!this.#members.has(birth.thread)) {
        this.#spawn(birth.thread, grandparent ? this.#originIn(grandparent) : { cause: "attach" });
      }
      return this.#spawn(thread, this.#originIn(birth));
    }
    const leader = ahead.leaders.get(thread);
    if (leader) {
      const sibling = this.#members.get(leader) ?? this.#spawn(leader, { cause: "attach" });
      return this.#spawn(thread, { cause: this.#isLaunch ? "clone" : "attach", sibling });
    }
    const parent = reaper && this.#members.get(reaper);
    if (parent) return this.#spawn(thread, { cause: "fork", parent });
    return this.#spawn(thread, { cause: "attach", sibling: this.#attachedProcess() });
  }

  /** The process that a notice said has more threads than have been seen. */
  #attachedProcess(): Member | undefined {
    const { attachedThreads } = this.roster;
    const [id, left = 0] = attachedThreads.size === 1 ? ([...attachedThreads][0] ?? []) : [];
    if (id === undefined || left === 0) return undefined;
    attachedThreads.set(id, left - 1);
    const leader = this.roster.find(id);
    return this.#members.get(leader) ?? this.#spawn(leader, { cause: "attach" });
  }

  #originIn(entry: CallEntry): Origin {
    const parent = this.#members.get(entry.thread);
    const call = new LoggedCall("syscall", 0, 0, 0, this.context, entry);
    const args = call.args as { flags?: string[]; cl_args?: { flags?: string[] } | null };
    const given = entry.name === "vfork" ? ["CLONE_VM", "CLONE_VFORK"] : (args.flags ?? args.cl_args?.flags ?? []);
    const flags = given.filter((flag) => !flag.startsWith("SIG"));
    this.#hasPidNamespaces ||= flags.includes("CLONE_NEWPID");
    const isThread = flags.includes("CLONE_THREAD");
    const cause = flags.includes("CLONE_VFORK") ? "vfork" : isThread ? "clone" : "fork";
    return { cause, parent, flags, sibling: isThread ? parent : undefined };
  }

  #spawn(thread: LogThread, { cause, parent, flags = [], sibling }: Origin): Member {
    const member: Member = {
      thread,
      pid: sibling?.pid ?? thread.id,
      tid: thread.id,
      group: sibling?.group ?? new Set(),
    };
    member.group.add(member);
    this.#members.set(thread, member);
    this.ahead.newcomers.delete(thread);
    const cwd = this.#first ? undefined : this.opening.cwd;
    const process = cwd && { pid: member.pid, parentPid: 0, executable: NO_TEXT, argv: [], cwd, descriptors: [] };
    this.#first ??= member;
    this.#add("spawn", member, { cause, parentPid: parent?.pid, parentTid: parent?.tid, cloneFlags: flags, process });
    return member;
  }

  #exec(member: Member, call: LoggedCall): void {
    this.#elapsed = member.successor?.elapsed ?? this.#elapsed;
    const { path } = argumentsByName(call.decode());
    const executable = path instanceof Text ? path : NO_TEXT;
    this.#add("exec", member, {
      formerTid: member.successor?.tid ?? member.tid,
      executable,
      argv: wordsOf(call),
      cwd: NO_TEXT,
    });
    member.successor = undefined;
  }

  #noteExit(member: Member, call: LoggedCall): void {
    if (!("status" in call.args)) return;
    for (const ended of call.name === "exit" ? [member] : member.group) {
      ended.exitCode = call.intArgument(0) & 0xff;
      this.#ending.set(ended.tid, ended);
    }
    const [oldest] = this.#ending.values();
    if (oldest && this.#ending.size > MOST_ENDING && !this.ahead.hasExitLines) this.#endQuietly(oldest);
  }

  #endReaped(entry: Entry): void {
    const child = this.#ending.get(reapedBy(entry) ?? -1);
    if (child) this.#endQuietly(child);
  }

  /** For a thread that has no `+++` line. A leader goes last. */
  #endQuietly(member: Member): void {
    const others = member.pid === member.tid ? [...member.group].filter((other) => other !== member) : [];
    for (const ended of [...others, member]) {
      const { exitCode } = ended;
      if (exitCode !== undefined) this.#end(ended, { exitCode, signal: null, coreDumped: false });
    }
  }

  #end(member: Member, { exitCode, signal, coreDumped }: Ending): void {
    member.group.delete(member);
    this.#ending.delete(member.tid);
    this.roster.remove(member.thread);
    if (member === this.#first) this.ending = { exitCode, signal, coreDumped };
    this.#add("exit", member, { exitCode, signal, coreDumped });
  }

  #add(type: string, { pid, tid }: Member, decoded: object): void {
    this.#events.push(new LifecycleEvent(type, pid, tid, this.#elapsed, this.context, decoded));
  }
}
