// What a process waits for, as lines of text.
import { counted, printable, showCommand, showCount } from "../../format/amounts.js";
import type { Peer, ProcessExplanation, RepeatedCall, Wait, WaitingProcess, WaitingThread } from "../waiting/types.js";
import { cut, listed } from "./explanation.js";

const LONGEST_COMMAND = 100;
const MOST_WAITS = 8;

const ROLES: Partial<Record<Wait["kind"], string>> = {
  lock: ", which is held by ",
  mutex: ", which is held by ",
  pipe: "; its other end is held by ",
  socket: "; the other end is ",
};

const STATES: Record<WaitingThread["state"], string> = {
  waiting: "waits in the kernel",
  running: "is running",
  stopped: "is stopped, by a signal or a debugger",
  ended: "has ended, and waits for its parent to collect it",
  unknown: "cannot be looked into without more privilege",
};

/** Safe to print. */
export function waitingLines({ processes, deadlocks, notes }: ProcessExplanation): string[] {
  const circles = deadlocks.map((circle) => showDeadlock(circle, processes));
  return [...circles, ...processes.flatMap(processLines), ...notes.map((note) => `Note: ${note}`)].map(printable);
}

function showDeadlock(circle: readonly number[], processes: readonly WaitingProcess[]): string {
  const [first, ...others] = circle.map((tid) => {
    const process = processes.find(({ threads }) => threads.some((thread) => thread.tid === tid));
    return process?.threads.length === 1 ? `${process.program} (pid ${tid})` : `thread ${tid} of ${process?.program}`;
  });
  return `Deadlock: ${first} waits for ${others.length > 0 ? [...others, first].join(", which waits for ") : "itself"}.`;
}

/** Threads that do the same are told together. */
function processLines({ pid, program, command, threads }: WaitingProcess): string[] {
  const title = `${cut(showCommand(command), LONGEST_COMMAND) || program} (pid ${pid})`;
  const groups = new Map<string, WaitingThread[]>();
  for (const thread of threads) {
    const text = threadLines(thread, pid).join("\n");
    groups.set(text, [...(groups.get(text) ?? []), thread]);
  }
  const lines = [...groups.values()].flatMap((alike) => {
    const [first, ...details] = threadLines(alike[0] as WaitingThread, pid);
    return [`${threads.length === 1 ? "It" : showThreads(alike, program)} ${first}`, ...details];
  });
  return [title, ...lines.map((line) => `  ${line}`)];
}

function showThreads(threads: readonly WaitingThread[], program: string): string {
  const names = threads.map(({ tid, name }) => (name === program ? `${tid}` : `${tid} "${name}"`));
  return threads.length === 1 ? `Thread ${names[0]}` : `Each of ${threads.length} threads (${listed(names)})`;
}

function threadLines({ state, syscall, waits, hasTimeout, repeats }: WaitingThread, pid: number): string[] {
  const phrases = [...new Set(waits.map((wait) => showWait(wait, pid)))];
  const limit = hasTimeout && waits[0]?.kind !== "time" ? ", with a time limit" : "";
  const calls = repeats?.map((call) => `  ${showRepeat(call)}`) ?? [];
  if (state === "running" && repeats) {
    return calls.length > 0
      ? ["is busy. It repeats these calls:", ...calls]
      : ["is busy computing, and makes no calls."];
  }
  const waking = calls.length > 0 ? ["It keeps waking up, and repeats these calls:", ...calls] : [];
  if (phrases.length === 0) return [syscall ? `waits in the call ${syscall}.` : `${STATES[state]}.`, ...waking];
  if (phrases.length === 1) return [`waits ${phrases[0]}${limit}.`, ...waking];
  const further = phrases.length - MOST_WAITS;
  const shown = further > 1 ? [...phrases.slice(0, MOST_WAITS), `and ${showCount(further)} more`] : phrases;
  return [`waits for the first of these${limit}:`, ...shown.map((phrase) => `  ${phrase}`), ...waking];
}

function showWait({ kind, summary, peers }: Wait, pid: number): string {
  const showPeer = (peer: Peer): string =>
    peer.tid !== null
      ? `thread ${peer.tid}`
      : peer.pid === pid
        ? "this process itself"
        : `${peer.program} (pid ${peer.pid})`;
  return peers.length === 0 ? summary : `${summary}${ROLES[kind] ?? ": "}${listed(peers.map(showPeer))}`;
}

function showRepeat({ name, subject, error, count }: RepeatedCall): string {
  return `${name}${subject ? ` on ${subject}` : ""}${error ? `, which fails with ${error}` : ""} (${counted(count, "time")})`;
}
