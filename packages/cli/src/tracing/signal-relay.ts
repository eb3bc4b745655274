import { launcher, native } from "../process/native.js";
import { processState } from "../process/procfs.js";
import { SIGNALS, type SignalName, sendSignal } from "../process/signals.js";

export const STOP_SIGNALS: readonly number[] = [SIGNALS.SIGTSTP, SIGNALS.SIGTTIN];

// SIGTTOU is left to stop ptx: were it caught, a write to the terminal from the background would restart for ever.
const RELAYED = (Object.keys(SIGNALS) as SignalName[]).filter((name) => name !== "SIGSTOP" && name !== "SIGPIPE");

/** Gives the command each signal that ptx gets in its place, exactly once. */
export class SignalRelay {
  private passedOnStop = false;

  /** From here on no signal ends or stops ptx by itself. Call this before the command starts. */
  constructor(onSignal: (signal: number) => void) {
    native.startWitness(launcher);
    native.surviveRealTimeSignals();
    for (const name of RELAYED) process.on(name, () => onSignal(SIGNALS[name]));
  }

  pass(signal: number, pid: number): void {
    // A SIGCONT wipes a pending stop from the witness, so a stop may have been passed on after the group's SIGCONT.
    const undoesOurStop = signal === SIGNALS.SIGCONT && this.passedOnStop;
    const toGroup = native.wasSentToGroup(signal) && !undoesOurStop;
    if (signal === SIGNALS.SIGCONT) this.passedOnStop = false;

    const command = processState(pid);
    if (!command) return;
    if (!toGroup) {
      this.passedOnStop ||= STOP_SIGNALS.includes(signal);
      sendSignal(pid, signal);
    } else if (command.group === pid && processState(process.pid)?.group === process.pid) {
      // The command made a group of its own, as `timeout` does. In ptx's place it would have led this one already.
      sendSignal(-pid, signal);
    }
  }
}
