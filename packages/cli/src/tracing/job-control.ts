import { native } from "../process/native.js";
import { ProcFolder } from "../process/procfs.js";
import { SIGNALS } from "../process/signals.js";

const SAMPLE_MS = 25;
/** How long the job's signal handlers get to put the terminal right. */
const MOST_SAMPLES = 40;
/** For how many samples a command must be held, if no stop was reported, before ptx takes it as stopped. */
const HELD_SAMPLES = 20;
/** A command that has not stopped this long after Ctrl-Z has chosen not to. */
const REQUEST_LASTS_MS = 5000;

/**
 * The shell watches ptx, so ptx stops when its job does. It must be the last to stop: while it is stopped, no tracee
 * gets past a system call or a signal. For the same reason it stays running when the command is stopped by someone
 * who knows only the command's pid, and who would never continue ptx.
 */
export class JobControl {
  private requestedAt = Number.NEGATIVE_INFINITY;
  private watch: NodeJS.Timeout | undefined;

  constructor(private readonly pid: number) {}

  /** ptx has had a stop signal, and so has the command. It may be stopped already, or held up by a slow reader. */
  stopRequested(signal: number): void {
    this.requestedAt = Date.now();
    if (!this.watch) this.stopOnceSettled(signal, HELD_SAMPLES);
  }

  commandStopped(signal: number): void {
    const wasRequested = Date.now() - this.requestedAt < REQUEST_LASTS_MS;
    if (wasRequested || this.suspendedItself(signal)) this.stopOnceSettled(signal, 1);
  }

  continued(): void {
    this.requestedAt = Number.NEGATIVE_INFINITY;
    this.stopWatching();
  }

  /** As an editor or a nested shell does when it reads Ctrl-Z itself, and expects `fg`. */
  private suspendedItself(signal: number): boolean {
    const command = ProcFolder.of(this.pid)?.state();
    if (!command || command.group !== command.foregroundGroup) return false;
    return signal !== SIGNALS.SIGSTOP || command.group !== ProcFolder.own.state()?.group;
  }

  private stopOnceSettled(signal: number, heldSamples: number): void {
    this.stopWatching();
    const command = ProcFolder.of(this.pid);
    const job = command?.groupMembers() ?? [];
    let [commandBefore, jobBefore, held, samples] = ["", "", 0, 0];
    this.watch = setInterval(() => {
      const [commandNow, jobNow] = [activityOf(command), job.map(activityOf).join()];
      held = commandNow === commandBefore && /^[tTZX]/.test(commandNow) ? held + 1 : 0;
      const isOverdue = ++samples >= MOST_SAMPLES;
      const mustStop = held >= heldSamples && (jobNow === jobBefore || isOverdue);
      [commandBefore, jobBefore] = [commandNow, jobNow];
      if (mustStop || isOverdue) this.stopWatching();
      if (mustStop) native.stopBySignal(signal);
    }, SAMPLE_MS);
  }

  private stopWatching(): void {
    clearInterval(this.watch);
    this.watch = undefined;
  }
}

/** Starts with the state letter, and changes whenever the process has run. */
function activityOf(folder: ProcFolder | undefined): string {
  return `${folder?.state()?.state ?? "X"} ${folder?.statusField("voluntary_ctxt_switches")}`;
}
