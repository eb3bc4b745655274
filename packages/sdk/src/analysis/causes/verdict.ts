// When a process has failed: its own findings, and those of the children whose failure it may have passed on.
import { signalNumber } from "@ptx/core";
import { echoOf } from "./echo.js";
import type { Finding, Mark } from "./finding.js";
import type { Ending, History, Speaker, Suspect, Verdict } from "./history.js";
import { textOf } from "./output.js";
import { isCommonplace, LIKELY, lengthen, meritOf, POSSIBLE, scoreOf } from "./weighing.js";

const MOST_SUSPECTS = 8;
const LONGEST_LINEAGE = 32;
/** With less doubt than this, a process is taken to have failed because its child did. */
const FIRM_LINK = 2;

interface Link {
  readonly at: Mark;
  readonly verdict: Verdict;
  readonly doubt: number;
}

/** `fatal` is the signal that killed it. */
export function verdictOn(history: History, ending: Ending, fatal: Suspect["finding"] | undefined): Verdict {
  const end = history.now();
  const links = history.failedChildren.map((child) => ({ ...child, doubt: doubtOf(child, history, ending, end) }));
  const blamed = links.findLast(({ doubt }) => doubt < FIRM_LINK);
  const own = ownSuspects(history, end, blamed, ending.signal);
  const inherited = links.flatMap((link) => inheritedSuspects(link, history, blamed));
  const suspects = [...own, ...inherited];
  const speaker = speakerOf(history, spokeFrom(history));
  // What led to a crash comes before it, if that is sure enough.
  if (fatal) suspects.push({ finding: fatal, process: speaker, merit: LIKELY, doubt: 0, echo: undefined });
  const recency = (suspect: Suspect): number => (own.includes(suspect) ? suspect.finding.at.step : 0);
  suspects.sort((a, b) => scoreOf(b) - scoreOf(a) || recency(b) - recency(a));
  const origin = blamed?.verdict.isLoud || (blamed && !history.stderr.last) ? blamed.verdict.origin : undefined;
  return {
    ...ending,
    suspects: suspects.slice(0, MOST_SUSPECTS),
    origin: origin ? below(history, origin) : speaker,
    isLoud: Boolean(fatal || history.stderr.last || blamed?.verdict.isLoud),
    isMuted: history.isMuted,
  };
}

function ownSuspects(history: History, end: Mark, blamed: Link | undefined, signal: string | null): Suspect[] {
  const hasCrashed = signal === "SIGSEGV" || signal === "SIGABRT";
  const findings = history.findings.all();
  const steps = findings.filter(({ outcome }) => outcome === "failed").map(({ at }) => at.step);
  return findings.map((finding) => {
    const { step } = finding.at;
    const until = history.stderr.after(step)[0]?.at.step ?? end.step;
    const isLast = !steps.some((other) => other > step && other < until);
    const echo = echoOf(finding, wordsAfter(history, step), history.program);
    const merit = meritOf(finding, history, { end, echo, isLast, hasCrashed });
    const rivalry = blamed ? overshadowing(finding, blamed, echo && until) : signal && !hasCrashed ? 3 : 0;
    const doubt = isCommonplace(finding) ? rivalry : 0;
    return { finding, process: speakerOf(history, step), merit, doubt, echo };
  });
}

/** A process that fails because its child did has looked for much beforehand, and cleans up afterwards. */
function overshadowing(
  { at, intent, subjects }: Finding,
  { at: childAt, verdict }: Link,
  echoAt: number | undefined,
): number {
  const isEchoed = echoAt !== undefined;
  // It had complained of this already, and the child then failed without a word.
  if (isEchoed && subjects.length > 1 && echoAt < childAt.step && !verdict.isLoud) return 2;
  const isLater = at.step > childAt.step;
  if (isLater && (!verdict.isLoud || (isEchoed && intent !== "probe"))) return 0;
  return intent === "probe" ? 6 : 4;
}

function inheritedSuspects(link: Link, history: History, blamed: Link | undefined): Suspect[] {
  const isSuperseded = blamed !== undefined && blamed.at.step > link.at.step;
  const isUnexplained = isSuperseded && !blamed.verdict.suspects.some((suspect) => scoreOf(suspect) >= POSSIBLE);
  const words = wordsAfter(history, link.at.step);
  return link.verdict.suspects.map((suspect) => {
    const echo = suspect.finding.error.startsWith("SIG") ? undefined : echoOf(suspect.finding, words, history.program);
    const doubt = link.doubt / (echo?.kind === "name" ? 3 : 1) + (isUnexplained ? 3.5 : isSuperseded ? 0.5 : 0);
    const process = below(
      history,
      suspect.process.stderr
        ? suspect.process
        : { ...suspect.process, stderr: speakerOf(history, link.at.step).stderr },
    );
    return {
      ...suspect,
      process,
      doubt: suspect.doubt + doubt,
      echo: suspect.echo ?? (isLook(suspect.finding) ? undefined : echo),
    };
  });
}

/** A child that only looked for a file had its answer. A parent that names the file is speaking of the child's job. */
const isLook = ({ intent, subjects }: Finding): boolean => intent === "probe" && subjects.length === 1;

/** How unsure it is that the process failed because this child did. */
function doubtOf({ at, verdict }: Omit<Link, "doubt">, history: History, ending: Ending, end: Mark): number {
  const complaint = history.stderr.after(at.step)[0];
  const between = (complaint?.at ?? end).work - at.work;
  const distance = 1.3 * lengthen(between) + Math.min(0.8 * lengthen(end.work - at.work), 2.5);
  const status = verdict.signal ? 128 + signalNumber(verdict.signal) : verdict.exitCode;
  const isPassedOn = status === ending.exitCode || (verdict.signal !== null && verdict.signal === ending.signal);
  // Status 1 is what most failures give, so a parent with a complaint of its own need not have it from the child.
  const isTelling = isPassedOn && (status !== 1 || !complaint);
  const expectation = verdict.isMuted && between > 0 ? 3 : 0;
  return (isTelling ? distance / 2 : distance + (complaint ? 0 : 1)) + expectation;
}

/** Some programs say on stdout why they fail. */
function wordsAfter({ stderr, stdout }: History, step: number): string {
  return textOf(stderr.after(step)) || textOf(stdout.after(step));
}

/** The step before the last run of messages, between which the process did little. */
function spokeFrom({ stderr }: History): number {
  const passages = stderr.after(-1);
  const first = passages.findLast(({ at }, index) => index === 0 || at.work - (passages[index - 1]?.lastWork ?? 0) > 1);
  return (first?.at.step ?? 0) - 1;
}

function speakerOf({ pid, program, stderr }: History, step: number): Speaker {
  return { pid, program, lineage: [program], stderr: textOf(stderr.after(step)) };
}

function below({ program }: History, speaker: Speaker): Speaker {
  return { ...speaker, lineage: [program, ...speaker.lineage.slice(1 - LONGEST_LINEAGE)] };
}
