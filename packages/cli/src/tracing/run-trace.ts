import { attach, signalNumber, type Trace, type TraceOptions, trace } from "@ptx/sdk";
import type { Target } from "../flags/target.js";
import { isClosedOutput, reportFailure } from "../output/failure.js";
import { notice } from "../output/notice.js";
import { type Ending, SUCCESS } from "../process/ending.js";
import { exactBytes } from "../process/exact-bytes.js";
import { inherited, inheritedLaunchOptions, releaseInheritedDescriptors } from "../process/inherited.js";
import { ENDING_SIGNALS, SIGNALS } from "../process/signals.js";
import { awaitCommand } from "./daemon.js";
import { StandIn } from "./stand-in.js";
import { abandonOutput } from "./wind-up.js";

/** `timeout` sends its signal twice: to ptx, and to the group. */
const SAME_INTERRUPTION_MS = 500;

/** Does the command's work with a trace that has started: prints its events, or shows progress. */
export type Consumer = (run: Trace) => Promise<void>;

/** Starts the command or attaches, looks after signals while `consume` runs, and says how ptx is to end. */
export function runTrace(target: Target, options: TraceOptions, consume: Consumer): Promise<Ending> {
  const { follow, syscallLimit, detachOnExec, killOnExit, fast } = target;
  const onWarning = target.quiet ? undefined : notice;
  const run = target.command.length > 0 ? runLaunched : runAttached;
  return run(target, { ...options, follow, syscallLimit, detachOnExec, killOnExit, fast, onWarning }, consume);
}

async function runLaunched(target: Target, options: TraceOptions, consume: Consumer): Promise<Ending> {
  const [command = "", ...args] = target.command.map(exactBytes);
  // With -D the command has the pid that its parent knows, and needs nobody to act its part.
  const waiting = target.daemonize > 0 ? awaitCommand() : undefined;
  const standIn = waiting ? undefined : new StandIn();
  const run = trace(command, args, {
    ...options,
    ...inheritedLaunchOptions(target.environmentChanges),
    user: target.user,
    argv0: target.argv0 === undefined ? undefined : exactBytes(target.argv0),
    attach: target.pids,
    executedBy: waiting?.pid,
    seccomp: target.seccomp,
    vdso: target.vdso,
    onStop: (signal) => standIn?.commandStopped(signalNumber(signal)),
  });
  if (run.pid === waiting?.pid) waiting?.release();
  await run.started;
  standIn?.represent(run);
  if (target.pids.length > 0 && !target.quiet) notice(`attached to ${target.pids.join(", ")}`);
  releaseInheritedDescriptors();
  detachAfter(run, target.durationMs);

  // The command finishes whatever becomes of its trace.
  const failure = await consume(run).catch((error: unknown) => ({ error, ending: reportFailure(error) }));
  const outcome = await run.wait().catch((error: unknown) => {
    if (failure && error === failure.error) return undefined;
    throw error;
  });
  if (outcome?.signal) return { signal: signalNumber(outcome.signal) };
  if (outcome?.exitCode) return { status: outcome.exitCode };
  return failure && !isClosedOutput(failure.error) ? failure.ending : SUCCESS;
}

async function runAttached(target: Target, options: TraceOptions, consume: Consumer): Promise<Ending> {
  let interruption: { signal: number; at: number } | undefined;
  onInterruption((signal) => {
    // Asked again, so the output is stuck. The tracees were let go the first time.
    if (interruption && Date.now() - interruption.at > SAME_INTERRUPTION_MS) void abandonOutput(signal);
    interruption ??= { signal, at: Date.now() };
    void run.detach();
  });
  const run = attach(target.pids, options);
  await run.started;
  if (!target.quiet) notice(`attached to ${target.pids.join(", ")}`);
  detachAfter(run, target.durationMs);

  try {
    await consume(run);
  } catch (error) {
    await run.detach();
    throw error;
  }
  await run.wait();
  return interruption ? { signal: interruption.signal } : SUCCESS;
}

function onInterruption(listener: (signal: number) => void): void {
  const underNohup = inherited?.ignoredSignals.includes(SIGNALS.SIGHUP);
  for (const name of ENDING_SIGNALS) {
    if (name !== "SIGHUP" || !underNohup) process.on(name, () => listener(SIGNALS[name]));
  }
}

function detachAfter(run: Trace, durationMs: number | undefined): void {
  if (durationMs !== undefined) setTimeout(() => run.detach(), durationMs).unref();
}
