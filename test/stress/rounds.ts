// One seeded round of chaos.c under each way of tracing it.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { attach, PtxError, type Trace, type TraceEvent, type TraceOptions, trace } from "@ptx/sdk";

/** The paths of the compiled programs, a file for chaos.c to count its marks in, and the time limit. */
export interface Setting {
  readonly chaos: string;
  readonly short: string;
  readonly crowd: string;
  readonly hidden: string;
  readonly survivor: string;
  readonly ledger: string;
  readonly signal: AbortSignal;
}

export type Listener = (event: TraceEvent) => void;

type Spans = Map<number, { first: number; last: number }>;

export const modes = {
  plain: {},
  narrowed: { syscalls: ["lseek"] },
  fast: { fast: true },
  "fast and narrowed": { fast: true, syscalls: ["lseek"] },
} satisfies Record<string, TraceOptions>;

/** Checks that each thread's events lie between its spawn and its exit, and returns those that have not ended. */
export async function follow(run: Trace, onEvent: Listener): Promise<Set<number>> {
  const live = new Set<number>();
  for await (const event of run) {
    if (event.type === "spawn") assert(!live.has(event.tid), `${event.tid} was spawned twice`);
    else assert(live.has(event.tid), `${event.type} of ${event.tid}, which is not alive`);
    if (event.type === "spawn") live.add(event.tid);
    if (event.type === "exec" && event.formerTid !== event.tid) live.delete(event.formerTid);
    if (event.type === "exit") live.delete(event.tid);
    onEvent(event);
  }
  return live;
}

/** For each worker, its first and last reported mark. None between them may be missing or repeated. */
function markCounter(spans: Spans): Listener {
  return (event) => {
    if (event.type !== "syscall" || event.name !== "lseek" || event.args.fd !== -1) return;
    const [worker, count] = [Number(event.args.offset >> 20n), Number(event.args.offset & 0xfffffn)];
    const span = spans.get(worker) ?? { first: count, last: count - 1 };
    assert.equal(count, ++span.last, `worker ${worker} has a mark out of turn`);
    spans.set(worker, span);
  };
}

export async function launchedRound(
  { chaos, ledger, signal }: Setting,
  seed: number,
  options: TraceOptions,
): Promise<void> {
  writeFileSync(ledger, "");
  const spans: Spans = new Map();
  await using run = trace(chaos, [ledger, String(seed), "root"], { ...options, signal });
  assert.deepEqual([...(await follow(run, markCounter(spans)))], [], "threads without an exit");
  assert.deepEqual(await run.wait(), { exitCode: 0, signal: null });
  const counts = readFileSync(ledger);
  for (let worker = 0; worker < counts.readInt32LE(0); worker++) {
    const [begun, finished] = [counts.readInt32LE(8 + 8 * worker), counts.readInt32LE(12 + 8 * worker)];
    const { first, last } = spans.get(worker) ?? { first: 0, last: -1 };
    assert(
      first === 0 && last + 1 >= finished && last + 1 <= begun,
      `worker ${worker} made ${finished} marks, not ${first} to ${last}`,
    );
  }
}

export async function attachedRound({ chaos, ledger, signal }: Setting, seed: number): Promise<void> {
  writeFileSync(ledger, "");
  // Through a shell, because the SDK does not attach to a child that Node waits for.
  const script = `sh -c 'echo $$; exec "$@"' sh "$@"; exit $?`;
  const shell = spawn("sh", ["-c", script, "sh", chaos, ledger, String(seed), "wait"], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(shell, "exit", { signal });
  ended.catch(() => {});
  const pid = Number(String((await once(shell.stdout, "data"))[0]));
  try {
    for (let turn = 0; shell.exitCode === null; turn++) {
      try {
        await using run = attach(pid, { syscallLimit: 1 + ((seed + turn * 37) % 60), signal });
        await run.started;
        shell.stdin.end();
        await follow(run, markCounter(new Map()));
      } catch (error) {
        if (!(error instanceof PtxError && error.code === "NO_SUCH_PROCESS")) throw error;
      }
    }
    assert.deepEqual(await ended, [0, null]);
  } finally {
    if (shell.exitCode === null) process.kill(pid, "SIGKILL");
  }
}
