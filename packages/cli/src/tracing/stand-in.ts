import type { Trace } from "@ptx/sdk";
import { inherited } from "../process/inherited.js";
import { ENDING_SIGNALS, SIGNALS } from "../process/signals.js";
import { JobControl } from "./job-control.js";
import { SignalRelay, STOP_SIGNALS } from "./signal-relay.js";
import { WindUp } from "./wind-up.js";

/** ptx has the pid that the shell believes to be the command's, and acts the part. */
export class StandIn {
  private readonly relay = new SignalRelay((signal) => this.signalled(signal));
  private command: { pid: number; job: JobControl; windUp: WindUp } | undefined;
  /** What happened before the command was known to have started. */
  private readonly early: (() => void)[] = [];

  represent(run: Trace): void {
    const { pid } = run;
    if (pid === undefined) return;
    this.command = { pid, job: new JobControl(pid), windUp: new WindUp(run, pid) };
    for (const replay of this.early.splice(0)) replay();
  }

  commandStopped(signal: number): void {
    if (this.command) this.command.job.commandStopped(signal);
    else this.early.push(() => this.commandStopped(signal));
  }

  private signalled(signal: number): void {
    if (!this.command) {
      this.early.push(() => this.signalled(signal));
      return;
    }
    const { pid, job, windUp } = this.command;
    if (!this.relay.pass(signal, pid)) return;
    if (asksToEnd(signal)) windUp.request(signal);
    if (STOP_SIGNALS.includes(signal)) job.stopRequested(signal);
    if (signal === SIGNALS.SIGCONT) job.continued();
  }
}

function asksToEnd(signal: number): boolean {
  return ENDING_SIGNALS.some((name) => SIGNALS[name] === signal) && !inherited?.ignoredSignals.includes(signal);
}
