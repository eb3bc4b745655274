// Follows a trace, and keeps of each process only what could explain its failure.

import { hostname } from "node:os";
import { callOf, type ExitEvent, type SignalEvent, type SyscallEvent, type TraceEvent } from "@ptx/core";
import { createFormatter } from "../../format/text.js";
import type { Recording } from "../../sources/recording.js";
import type { FileTracker } from "../../tracker/index.js";
import { explanationOf } from "./explanation.js";
import type { Finding, Mark } from "./finding.js";
import { type Ending, History, type Verdict, WORK } from "./history.js";
import { notesOn } from "./notes.js";
import { type HarmlessListener, Observer } from "./observer.js";
import { textOf } from "./output.js";
import { Surroundings } from "./places.js";
import { accountOfDeath, accountOfFault, isFault } from "./signals.js";
import type { Explanation } from "./types.js";
import { verdictOn } from "./verdict.js";

const MOST_PROCESSES = 4096;
const LONGEST_CALL = 300;

/** A process as the report's tree has it. */
export interface Named {
  readonly programs: readonly [string];
  readonly row: { readonly parentPid: number | null; readonly command: readonly string[]; readonly executable: string };
}

interface Signals {
  last?: SignalEvent;
  firstFault?: Mark;
  /** Who sent it which signal, by a call in the trace. */
  sent?: { readonly signal: string; readonly by: string; readonly call: string; readonly isCleanUp: boolean };
}

/** Give it every event, before the tracker. */
export class Explainer {
  /** Processes that there was no room to follow. */
  #omitted = 0;
  readonly #living = new Map<number, History>();
  readonly #signals = new WeakMap<History, Signals>();
  readonly #formatter = createFormatter({ threadIds: false, resultColumn: 0, stringLimit: 32 });
  readonly #observer: Observer;
  #root: History | undefined;
  #command: readonly string[] = [];
  #ending: Ending | undefined;
  #verdict: Verdict | undefined;

  constructor(tracker: FileTracker, onHarmless?: HarmlessListener) {
    this.#observer = new Observer(tracker, (event) => this.#show(event), onHarmless);
  }

  add(event: TraceEvent, process: Named): void {
    if (event.type === "spawn" && event.pid === event.tid) this.#living.delete(event.pid);
    const history = this.#living.get(event.pid) ?? this.#begin(event, process);
    if (!history) return;
    if (event.type === "syscall") this.#call(event, history);
    else if (event.type === "signal") this.#signal(event, history);
    else if (event.type === "exec") this.#exec(history, process);
    else if (event.type === "exit" && event.tid === event.pid) this.#exit(event, history);
  }

  /** Without a recording, the events were those of a trace on this machine. */
  finish(recording?: Recording, damage?: string): Explanation {
    const { exitCode = null, signal = null } = this.#ending ?? recording?.end ?? {};
    const ending = { exitCode, signal };
    const unjudged = this.#ending || exitCode === 0 ? undefined : this.#root;
    const { command = [], host = hostname() } = recording?.header ?? {};
    return explanationOf(ending, unjudged ? this.#judge(unjudged, ending) : this.#verdict, {
      command: command.length > 0 ? command : this.#command,
      isHere: host === hostname(),
      notes: notesOn({ recording, damage, ending, omittedProcesses: this.#omitted }),
    });
  }

  #begin(event: TraceEvent, process: Named): History | undefined {
    if (this.#living.size >= MOST_PROCESSES) {
      if (event.type === "spawn" && event.pid === event.tid) this.#omitted++;
      return undefined;
    }
    const parent = this.#living.get(process.row.parentPid ?? -1);
    const history = new History(event.pid, process.programs[0], process.row.executable, parent);
    if (parent) parent.work += WORK.child;
    else Object.assign(history, identityOf(process));
    this.#living.set(event.pid, history);
    if (!this.#root) this.#command = process.row.command;
    this.#root ??= history;
    return history;
  }

  #exec(history: History, process: Named): void {
    if (history === this.#root && !history.hasExecuted) this.#command = process.row.command;
    Object.assign(history, identityOf(process), { hasExecuted: true });
  }

  #call(call: SyscallEvent, history: History): void {
    this.#observer.observe(call, history);
    const isCutShort =
      call.error?.startsWith("ERESTART") || (call.status === "unfinished" && !call.name.startsWith("exit"));
    if (call.tid === call.pid) history.interrupted = isCutShort ? call : undefined;
    if (call.name !== "kill" || call.status !== "successful" || callOf(call).intArgument(1) === 0) return;
    const target = this.#living.get(Math.abs(call.args.pid));
    if (!target || target === history) return;
    const by = `${history.program} (pid ${history.pid})`;
    const signals = this.#signalsOf(target);
    // A process that has failed already stops the children that it no longer needs.
    const hasComplained = history.stderr.last !== undefined && history.stderr.last.lastWork >= history.work;
    const isCleanUp =
      target.parent === history && (hasComplained || history.failedChildren.at(-1)?.at.work === history.work);
    if (call.args.sig !== "SIGCONT") signals.sent = { signal: call.args.sig, by, call: this.#show(call), isCleanUp };
  }

  #signal(event: SignalEvent, history: History): void {
    if (event.signal === "SIGCHLD" || event.signal === "SIGCONT") return;
    const signals = this.#signalsOf(history);
    // A handler that has printed a crash raises the signal again.
    if (!(signals.last?.signal === event.signal && isFault(signals.last) && !isFault(event))) signals.last = event;
    if (!isFault(event)) return;
    // A runtime that has gone on after one fault makes them on purpose.
    signals.firstFault ??= history.now();
    if (history.opens > signals.firstFault.opens) return;
    const attempt = { error: event.signal, subject: subjectOf(history), account: accountOfFault(event) };
    history.addFinding({ ...attempt, intent: "other", place: "elsewhere" }, () => this.#show(event));
  }

  #exit(event: ExitEvent, history: History): void {
    this.#living.delete(event.pid);
    const { parent } = history;
    history.parent = undefined;
    const ending = { exitCode: event.exitCode, signal: event.signal };
    const isRoot = history === this.#root;
    if (isRoot) this.#ending = ending;
    if (ending.exitCode === 0) return;
    if (!isRoot && this.#signals.get(history)?.sent?.isCleanUp) return;
    const verdict = this.#judge(history, ending);
    if (isRoot) this.#verdict = verdict;
    if (!parent) return;
    const said = history.hasExecuted ? [] : history.stderr.after(-1);
    if (said.length > 0 && history.findings.all().length === 0 && history.failedChildren.length === 0) {
      // A shell that has not found a command leaves it to a fork of itself to say so.
      parent.work -= WORK.child;
      parent.speak(parent.stderr).append(
        textOf(said),
        said.some(({ isCut }) => isCut),
      );
    } else parent.addFailedChild(verdict);
  }

  #judge(history: History, ending: Ending): Verdict {
    return verdictOn(history, ending, ending.signal ? this.#death(history, ending.signal) : undefined);
  }

  #death(history: History, signal: string): Finding {
    history.findings.overcome(({ error }) => error === signal);
    const signals = this.#signalsOf(history);
    const last = signals.last?.signal === signal ? signals.last : undefined;
    const sent = signals.sent?.signal === signal ? signals.sent : undefined;
    const sender = last?.info.si_pid === history.pid ? undefined : this.#living.get(last?.info.si_pid ?? -1);
    const by = sent?.by ?? (sender && `${sender.program} (pid ${sender.pid})`);
    return {
      error: signal,
      intent: "other",
      place: "elsewhere",
      subjects: [subjectOf(history)],
      calls: [history.interrupted && this.#show(history.interrupted), sent?.call, last && this.#show(last)]
        .filter((text) => text !== undefined)
        .map((text) => ({ name: "", text })),
      at: history.now(),
      outcome: "failed",
      isFatal: true,
      account: accountOfDeath(signal, last, by),
    };
  }

  #signalsOf(history: History): Signals {
    const signals = this.#signals.get(history) ?? {};
    this.#signals.set(history, signals);
    return signals;
  }

  #show(event: TraceEvent): string {
    const text = this.#formatter.format(event).trimEnd();
    return text.length > LONGEST_CALL
      ? `${text.slice(0, LONGEST_CALL / 2)} ... ${text.slice(-LONGEST_CALL / 2)}`
      : text;
  }
}

function identityOf({ programs, row }: Named): Pick<History, "program" | "executable" | "surroundings"> {
  return {
    program: programs[0],
    executable: row.executable,
    surroundings: new Surroundings(row.command, row.executable),
  };
}

const subjectOf = ({ executable, program }: History): string => executable || program;
