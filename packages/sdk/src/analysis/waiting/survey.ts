// Follows what a process waits for from one process to the next.
import { setTimeout as sleep } from "node:timers/promises";
import { PtxError } from "@ptx/core";
import { BlockedCall } from "./blocked-call.js";
import { deadlocksIn } from "./deadlocks.js";
import { isPrivate } from "./futexes.js";
import { Machine } from "./machine.js";
import { numbersIn, programOf, readProc, statusField } from "./procfs.js";
import { watchCalls } from "./repeats.js";
import type { ProcessExplanation, RepeatedCall, WaitingProcess, WaitingThread } from "./types.js";
import { Waits } from "./waits.js";

const MOST_PROCESSES = 32;
/** A thread that has not run for this long is waiting, and not just between two calls. */
const QUIET_MS = 300;
const STATES: Readonly<Record<string, WaitingThread["state"]>> = {
  R: "running",
  T: "stopped",
  t: "stopped",
  Z: "ended",
  X: "ended",
};

export async function survey(id: number): Promise<ProcessExplanation> {
  const pid = Number(statusField(readProc(`${id}/status`), "Tgid"));
  if (!pid) throw new PtxError("NO_SUCH_PROCESS", `there is no process ${id}`);
  const before = new Map(numbersIn(`${pid}/task`).map((tid) => [tid, activityOf(pid, tid)]));
  await sleep(QUIET_MS);
  const look = new Look();
  const first = look.at(pid);
  if (first.threads.length === 0) throw new PtxError("NO_SUCH_PROCESS", `process ${id} has ended`);
  if (first.threads.every(({ state }) => state === "unknown")) {
    const why = "it is another user's, or kernel.yama.ptrace_scope forbids it; try as root";
    throw new PtxError("ATTACH_DENIED", `cannot look into process ${id}: ${why}`);
  }
  const isBusy = ({ tid, state }: WaitingThread): boolean =>
    state === "running" || (state === "waiting" && before.get(tid) !== activityOf(pid, tid));
  const busy = new Set(first.threads.filter(isBusy).map(({ tid }) => tid));

  const processes = look.follow(first);
  const notes = [...look.machine.notes];
  const repeats = busy.size > 0 ? await repeatsOf(pid, notes) : undefined;
  const threads = first.threads.map((thread) => {
    return repeats && busy.has(thread.tid) ? { ...thread, repeats: repeats.get(thread.tid) ?? [] } : thread;
  });
  return {
    processes: [{ ...first, threads }, ...processes.slice(1)],
    deadlocks: look.lastingDeadlocks(processes, busy),
    notes,
  };
}

async function repeatsOf(pid: number, notes: string[]): Promise<Map<number, RepeatedCall[]> | undefined> {
  try {
    return await watchCalls(pid);
  } catch (error) {
    if (!(error instanceof PtxError)) throw error;
    notes.push(`The calls that it makes could not be watched: ${error.message}`);
    return undefined;
  }
}

/** Changes whenever the thread has slept or been preempted. */
function activityOf(pid: number, tid: number): string | undefined {
  return readProc(`${pid}/task/${tid}/status`)
    ?.match(/ctxt_switches:.*/g)
    ?.join();
}

/** One look at the machine. */
class Look {
  readonly machine = new Machine();
  readonly #waits = new Waits(this.machine);
  readonly #parked = new Set<number>();

  at(pid: number): WaitingProcess {
    const command = readProc(`${pid}/cmdline`)?.replace(/\0+$/, "").split("\0") ?? [];
    const threads = numbersIn(`${pid}/task`).map((tid) => this.#thread(pid, tid));
    return { pid, program: programOf(pid), command: command[0] ? command : [], threads };
  }

  follow(first: WaitingProcess): WaitingProcess[] {
    const found = new Map([[first.pid, first]]);
    for (const { threads } of found.values()) {
      for (const { pid } of threads.flatMap(({ waits }) => waits.flatMap(({ peers }) => peers))) {
        if (found.has(pid)) continue;
        if (found.size < MOST_PROCESSES) found.set(pid, this.at(pid));
        else this.machine.notes.add(`Only the first ${MOST_PROCESSES} processes are followed.`);
      }
    }
    return [...found.values()];
  }

  /** Threads are not all read at one instant, so a circle with a thread that has just run may be none. */
  lastingDeadlocks(processes: readonly WaitingProcess[], busy: ReadonlySet<number>): number[][] {
    return deadlocksIn(processes, this.#parked).filter((circle) => circle.every((tid) => !busy.has(tid)));
  }

  #thread(pid: number, tid: number): WaitingThread {
    const status = readProc(`${pid}/task/${tid}/status`);
    const name = statusField(status, "Name") ?? "";
    const state = STATES[statusField(status, "State")?.[0] ?? "X"] ?? "waiting";
    const idle = { tid, name, state, syscall: null, waits: [], hasTimeout: false, repeats: null };
    if (state === "ended" || state === "stopped") return idle;
    if (readProc(`${pid}/task/${tid}/syscall`) === undefined) return { ...idle, state: "unknown" };
    const call = state === "waiting" ? BlockedCall.of(pid, tid) : undefined;
    if (!call) return idle;
    const waiting = this.#waits.of(call);
    if (call.name === "futex" && isPrivate(call) && waiting.waits[0]?.peers.length === 0) this.#parked.add(tid);
    return { ...idle, syscall: call.name, ...waiting };
  }
}
