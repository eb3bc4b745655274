import { baseName } from "../searches/names.js";
import type { Ending, Suspect, Verdict } from "./history.js";
import type { Cause, Explanation } from "./types.js";
import { LIKELY, POSSIBLE, scoreOf } from "./weighing.js";
import { wordingOf } from "./wording.js";

const MOST_CAUSES = 3;
/** A further cause is named only if it is nearly as likely as the first. */
const MARGIN = 2.2;

export interface Circumstances {
  readonly command: readonly string[];
  /** The trace was made on this machine. */
  readonly isHere: boolean;
  readonly notes: readonly string[];
}

export function explanationOf(ending: Ending, verdict: Verdict | undefined, circumstances: Circumstances): Explanation {
  const { command, isHere, notes } = circumstances;
  const suspects = verdict?.suspects ?? [];
  const least = Math.max(POSSIBLE, ...suspects.map((suspect) => scoreOf(suspect) - MARGIN));
  const causes = suspects.filter((suspect) => scoreOf(suspect) >= least).map((suspect) => causeOf(suspect, isHere));
  const isFirst = (cause: Cause, index: number): boolean =>
    causes.findIndex(({ subject }) => subject === cause.subject) === index;
  const [first] = causes;
  const origin = first
    ? { pid: first.pid, program: first.program, lineage: first.lineage, stderr: first.stderr }
    : verdict?.origin;
  return { command, ...ending, causes: causes.filter(isFirst).slice(0, MOST_CAUSES), origin: origin ?? null, notes };
}

function causeOf(suspect: Suspect, isHere: boolean): Cause {
  const { error, calls: all } = suspect.finding;
  const { subject, summary, tried } = wordingOf(suspect, isHere);
  const named = all.filter(({ name }) => name === baseName(subject));
  const calls = (named.length > 0 ? named : all).map(({ text }) => text);
  // That a process was killed is beyond doubt, though it ranks below what led to it.
  const confidence = scoreOf(suspect) + (suspect.finding.isFatal ? 2 : 0) >= LIKELY ? "likely" : "possible";
  return { error, subject, summary, confidence, ...suspect.process, calls, tried };
}
