import type { ExecEvent, ExitEvent, SpawnEvent, TraceEvent } from "@ptx/core";
import { exactText } from "../../tracker/path-text.js";
import { type Allowance, type Mutable, shortened } from "./bounded.js";
import type { ReportedProcess, ReportedUsers } from "./types.js";

export type ProcessRow = Mutable<ReportedProcess>;

const LONGEST_COMMAND = 4096;
const LONGEST_NAME = 64;
const WORD_COST = 32;
const PROCESS_COST = 300;
const MOST_PROGRAMS = 5;
/** This many threads can be alive at once, or as many as a table may have rows. */
const LIVE_THREADS = 25_000;

export interface Process {
  readonly row: ProcessRow;
  /** Its program's name, as a list that the rows of files can share. */
  programs: readonly [string];
  parent: Process | undefined;
  /** Undefined until one of its events is selected; then whether it has room in the report. */
  isListed: boolean | undefined;
  commandCost: number;
}

export interface Thread {
  readonly tid: number;
  readonly process: Process;
  readonly start: number;
  end: number | null;
  isCounted: boolean;
  /** Its place in the timeline, once it has one. */
  lane: number | undefined;
}

/** Notes that `process` used something. */
export function addUser(row: Mutable<ReportedUsers>, { programs }: Process): void {
  if (row.programs === programs || row.programs.length >= MOST_PROGRAMS || row.programs.includes(programs[0])) return;
  row.programs = row.programs.concat(programs);
}

/** The process tree. It follows all events, and lists the processes that have a selected one. */
export class Processes {
  processCount = 0;
  threadCount = 0;
  readonly #threads = new Map<number, Thread>();
  readonly #listed: Process[] = [];
  /** Stands for the threads that there was no room to tell apart. */
  readonly #overflow = newThread(0, { ...newProcess(0, 0), isListed: false }, 0);

  constructor(private readonly allowance: Allowance) {
    this.#overflow.isCounted = true;
  }

  get omitted(): number {
    return this.processCount - this.#listed.length;
  }

  /** Gives the event's thread. */
  follow(event: TraceEvent): Thread {
    if (event.type === "spawn") return this.#spawn(event);
    const thread = this.#threads.get(event.tid) ?? this.#add(event, this.#threads.get(event.pid)?.process);
    if (thread === this.#overflow) return thread;
    if (event.type === "exec") this.#exec(thread.process, event);
    else if (event.type === "exit") this.#exit(thread, event);
    return thread;
  }

  /** For each selected event. */
  count(thread: Thread, event: TraceEvent): void {
    if (thread === this.#overflow && event.type === "spawn") {
      this.threadCount++;
      if (event.pid === event.tid) this.processCount++;
    }
    if (thread.isCounted) return;
    thread.isCounted = true;
    this.threadCount++;
    const { process } = thread;
    process.row.threads++;
    if (process.isListed !== undefined) return;
    this.processCount++;
    process.isListed = this.#listed.length < this.allowance.rows && !this.allowance.isSpent;
    if (process.isListed) {
      this.#listed.push(process);
      this.allowance.spend(PROCESS_COST);
    } else this.#forgetCommand(process);
  }

  /** Depth first, and by a stack, since a chain of forks can be longer than the call stack. */
  finish(): Process[] {
    const children = new Map<Process | undefined, Process[]>();
    for (const process of this.#listed.sort((a, b) => a.row.start - b.row.start)) {
      while (process.parent && !process.parent.isListed) process.parent = process.parent.parent;
      const siblings = children.get(process.parent);
      if (siblings) siblings.push(process);
      else children.set(process.parent, [process]);
    }
    const ordered: Process[] = [];
    const stack = children.get(undefined)?.reverse() ?? [];
    for (let process = stack.pop(); process; process = stack.pop()) {
      process.row.depth = process.parent ? process.parent.row.depth + 1 : 0;
      ordered.push(process);
      for (const child of children.get(process)?.reverse() ?? []) stack.push(child);
    }
    return ordered;
  }

  #spawn(event: SpawnEvent): Thread {
    const snapshot = event.process;
    if (event.tid !== event.pid && !snapshot) return this.#add(event, this.#threads.get(event.pid)?.process);
    const thread = this.#add(event, undefined);
    if (thread === this.#overflow) return thread;
    const { process } = thread;
    const parentPid = event.parentPid ?? snapshot?.parentPid;
    const parent = parentPid && parentPid !== event.pid ? this.#threads.get(parentPid)?.process : undefined;
    process.row.parentPid = parentPid || null;
    process.parent = parent;
    if (parent) skipForgottenAncestors(parent);
    if (snapshot) {
      this.#setCommand(process, snapshot, (name) => event.bytes(`process.${name}`));
    } else if (parent) {
      const { command, commandTruncated, executable } = parent.row;
      Object.assign(process.row, { command, commandTruncated, executable, forked: true });
      process.programs = parent.programs;
    }
    return thread;
  }

  #add({ pid, tid, elapsed }: TraceEvent, process: Process | undefined): Thread {
    if (this.#threads.size >= Math.max(this.allowance.rows, LIVE_THREADS)) return this.#overflow;
    const thread = newThread(tid, process ?? newProcess(pid, elapsed), elapsed);
    this.#threads.set(tid, thread);
    // The leader was not traced or not announced; its siblings find their process through it.
    if (!process && tid !== pid) this.#threads.set(pid, newThread(pid, thread.process, elapsed));
    return thread;
  }

  #exec(process: Process, event: ExecEvent): void {
    const former = event.formerTid === event.tid ? undefined : this.#threads.get(event.formerTid);
    if (former) {
      former.end = event.elapsed;
      this.#threads.delete(event.formerTid);
    }
    process.row.forked = false;
    this.#setCommand(process, event, (name) => event.bytes(name));
  }

  #exit(thread: Thread, { pid, tid, elapsed, exitCode, signal }: ExitEvent): void {
    thread.end = elapsed;
    this.#threads.delete(tid);
    if (tid !== pid) return;
    Object.assign(thread.process.row, { end: elapsed, exitCode, signal });
    if (!thread.process.isListed) this.#refund(thread.process);
  }

  #setCommand(
    process: Process,
    { argv, executable }: Pick<ExecEvent, "argv" | "executable">,
    bytesOf: (name: string) => Buffer | undefined,
  ): void {
    const { row } = process;
    // A log may have cut the first word short.
    const title = argv[0]?.endsWith("...") && executable ? executable : argv[0] || executable;
    process.programs = [shortened(title.slice(title.lastIndexOf("/") + 1), LONGEST_NAME) || "?"];
    if (process.isListed === false) return;
    this.#refund(process);
    row.executable = exactText(executable, () => bytesOf("executable"));
    const command: string[] = [];
    const { isSpent } = this.allowance;
    let room = isSpent ? LONGEST_NAME : LONGEST_COMMAND;
    for (const [index, word] of argv.entries()) {
      if (room <= 3) break;
      const text = exactText(word, () => bytesOf(`argv.${index}`));
      command.push(shortened(text, room));
      process.commandCost += Math.min(text.length, room) + WORD_COST;
      room -= text.length + 1;
    }
    if (isSpent) row.executable = shortened(row.executable, 2 * LONGEST_NAME);
    process.commandCost += row.executable.length;
    this.allowance.spend(process.commandCost);
    row.command = command.slice();
    row.commandTruncated = room < -1 || command.length < argv.length;
  }

  #forgetCommand(process: Process): void {
    this.#refund(process);
    process.row.command = [];
  }

  #refund(process: Process): void {
    this.allowance.spend(-process.commandCost);
    process.commandCost = 0;
  }
}

/** Otherwise a chain of forks would keep every link alive. */
function skipForgottenAncestors(process: Process): void {
  while (process.parent && !process.parent.isListed && process.parent.row.end !== null) {
    process.parent = process.parent.parent;
  }
}

const UNKNOWN_PROGRAM = ["?"] as const;

function newProcess(pid: number, start: number): Process {
  const row: ProcessRow = {
    pid,
    parentPid: null,
    depth: 0,
    command: [],
    commandTruncated: false,
    executable: "",
    forked: false,
    start,
    end: null,
    exitCode: null,
    signal: null,
    threads: 0,
    calls: 0,
    failedCalls: 0,
    callTime: 0,
  };
  return { row, programs: UNKNOWN_PROGRAM, parent: undefined, isListed: undefined, commandCost: 0 };
}

function newThread(tid: number, process: Process, start: number): Thread {
  return { tid, process, start, end: null, isCounted: false, lane: undefined };
}
