import { launcher, native } from "../process/native.js";
import { SIGNALS, type SignalName, sendSignal } from "../process/signals.js";

export const STOP_SIGNALS: readonly number[] = [SIGNALS.SIGTSTP, SIGNALS.SIGTTIN];

// SIGTTOU is left to stop ptx: were it caught, a write to the terminal from the background would restart for ever.
const RELAYED = (Object.keys(SIGNALS) as SignalName[]).filter((name) => name !== "SIGSTOP" && name !== "SIGPIPE");

/** Gives the command each signal that ptx gets in its place, exactly once. */
export class SignalRelay {
  private readonly witnessedEarly = new Set<number>();

  /** From here on no signal ends or stops ptx by itself. Call this before the command starts. */
  constructor(onSignal: (signal: number) => void) {
    native.startWitness(launcher);
    native.surviveRealTimeSignals();
    for (const name of RELAYED) {
      process.on(name, () => onSignal(SIGNALS[name]));
      native.noteSendersOf(SIGNALS[name]);
    }
  }

  /** Returns false for a signal that the command sent to its parent, which is no concern of ptx's. */
  pass(signal: number, pid: number): boolean {
    const toGroup = this.wasSentToGroup(signal);
    if (!toGroup && native.lastSenderOf(signal) === pid) {
      // A parent outside our pid namespace has the number 0.
      if (process.ppid > 0) sendSignal(process.ppid, signal);
      return false;
    }
    const group = native.processGroupOf(pid);
    if (group === null) return true;
    if (!toGroup) {
      sendSignal(pid, signal);
    } else if (group === pid && native.processGroupOf(process.pid) === process.pid) {
      // The command made a group of its own, as `timeout` does. In ptx's place it would have led this one already.
      sendSignal(-pid, signal);
    }
    return true;
  }

  /** A pending stop and a SIGCONT wipe each other out, so finding the later one in the witness accounts for both. */
  private wasSentToGroup(signal: number): boolean {
    if (native.wasSentToGroup(signal) || this.witnessedEarly.delete(signal)) return true;
    const opposites =
      signal === SIGNALS.SIGCONT ? STOP_SIGNALS : STOP_SIGNALS.includes(signal) ? [SIGNALS.SIGCONT] : [];
    const later = opposites.find((opposite) => native.wasSentToGroup(opposite));
    if (later !== undefined) this.witnessedEarly.add(later);
    return later !== undefined;
  }
}
