// How well a finding explains the failure of its own process. Weights add up like log-odds.
import { baseName, folderOf } from "../searches/names.js";
import type { Echo } from "./echo.js";
import { type Finding, type Intent, isAbsence, isExhaustion, type Mark } from "./finding.js";
import { type History, type Suspect, WORK } from "./history.js";
import { textOf } from "./output.js";
import { isHidden, type Place } from "./places.js";

/** Below this a finding is no cause, and from the second on it is a likely one. */
export const [POSSIBLE, LIKELY] = [1, 4];
/** Beyond this, more evidence only breaks ties, and cannot make up for a doubtful link to the parent. */
const CERTAIN = 6;

const ABSENCE_BY_INTENT: Partial<Record<Intent, number>> = {
  run: 4,
  connect: 4,
  enter: 3,
  create: 3,
  change: 2,
  open: 2,
  probe: 0,
  remove: -1.5,
};
const ABSENCE_BY_PLACE: Record<Place, number> = { argument: 3, project: 1, elsewhere: 0.5, installed: -2, routine: -7 };
const GRAVE = /^(EACCES|EROFS|EADDRINUSE|EADDRNOTAVAIL|ECONN\w+|E(NET|HOST)\w+|ETIMEDOUT|EAGAIN|ETXTBSY|ENOEXEC)$/;
const ECHO = { name: 5, stem: 3.5 };
/** A message this long had room for the name of a file that it was about. */
const LONG_MESSAGE = 120;

export const lengthen = (amount: number): number => Math.log2(1 + Math.max(amount, 0));

export function scoreOf({ merit, echo, doubt }: Suspect): number {
  const score = merit + (echo ? ECHO[echo.kind] : 0);
  // A message names its subject before the files that it mentions in passing.
  const lateness = 0.06 * lengthen(echo?.at ?? 0);
  return Math.min(score, CERTAIN) + Math.max(score - CERTAIN, 0) / 10 - lateness - doubt;
}

interface Setting {
  readonly end: Mark;
  readonly echo: Echo | undefined;
  /** Nothing else failed between the finding and the next message. */
  readonly isLast: boolean;
  /** The process crashed, as programs do that go on with a file that they failed to open. */
  readonly hasCrashed: boolean;
}

export function meritOf(finding: Finding, history: History, { end, echo, isLast, hasCrashed }: Setting): number {
  const { at, place, intent, subjects } = finding;
  const messages = history.stderr.after(at.step);
  // Some programs say on stdout why they fail.
  const words = messages.length > 0 ? messages : history.stdout.after(at.step);
  const isBrief = textOf(words).length <= LONG_MESSAGE;
  const next = (messages[0] ?? (isBrief ? words[0] : undefined))?.at ?? end;
  const opens = next.opens - at.opens;
  // While a program starts or loads code, each file that it goes on to open shows that it got past the failure.
  const isLoading = place === "installed" || intent === "other" || intent === "lock";
  const between = next.work - at.work + (isLoading ? opens : 0);
  const isAdjacent = isLast && opens === 0 && between === 0;
  // A program may finish its other searches before it complains of the one that failed.
  const isSought = subjects.length > 2 || (place === "installed" && intent === "open");
  const distance = Math.min(1.7 * lengthen(between), echo && isSought ? 3 : Number.POSITIVE_INFINITY);
  const aftermath = (messages.length > 0 ? 0.25 : 1) * lengthen(end.work - next.work - 2 * WORK.output);
  const merit =
    gravityOf(finding, echo?.kind === "name") + (isAdjacent ? (hasCrashed ? 3.5 : 1) : 0) - distance - aftermath;
  if (finding.outcome === "substituted") return merit - (echo?.kind === "name" ? 4 : 9);
  if (echo) return merit;

  // What fails between two messages, or after the last, may be part of printing them or of cleaning up.
  const earlier = history.stderr.before(at.step);
  const isAfterword = earlier !== undefined && at.work - earlier.lastWork < 2;
  if (!isCommonplace(finding)) return merit - (isAfterword && messages.length === 0 ? 2 : 0);
  if (history.hasCompanion(subjects[0] ?? "")) return merit - 5;
  if (words.length === 0) return merit - (earlier ? 3.5 : 0);
  // The message does not name it. That says little if the message is terse, and comes straight after one attempt.
  const isPointed = isAdjacent && subjects.length === 1 && !subjects.some(isHidden);
  const isCut = messages.some((message) => message.isCut);
  if (isPointed && isBrief && !isCut) return merit - (isAfterword ? (intent === "probe" ? 4 : 2) : 0.5);
  const silence = isCut ? (isAdjacent ? 0.9 : 1.25) : isBrief || (isPointed && messages.length > 0) ? 2 : 4;
  return merit - silence - (isAfterword ? 4 : 0);
}

/** Programs meet these all the time, and go on. */
export function isCommonplace({ error, intent }: Finding): boolean {
  return (isAbsence(error) && intent !== "connect" && intent !== "run") || error === "EEXIST" || intent === "probe";
}

export const looksLikeLock = (path: string): boolean =>
  /(^|[._-])(lock|lck|pid)(file|dir)?(-\w+)?$/i.test(baseName(path));

function gravityOf(finding: Finding, isNamed: boolean): number {
  const { error, intent, place, subjects } = finding;
  const [subject = ""] = subjects;
  if (error.startsWith("SIG")) return 5;
  if (isExhaustion(error)) return 8;
  if (finding.isInferred) return 2;
  if (isAbsence(error)) return gravityOfAbsence(finding, isNamed);
  if (intent === "probe" && error === "EACCES") return gravityOfAbsence(finding, isNamed) + 1.5;
  const nearness = place === "argument" ? 1 : place === "installed" ? -1.5 : 0;
  if (error === "EEXIST") return (looksLikeLock(subject) ? 5 : 1) + nearness;
  return (GRAVE.test(error) ? 6 : error === "EPERM" && intent !== "other" ? 4 : 2.5) + nearness;
}

function gravityOfAbsence({ intent, place, subjects, exists }: Finding, isNamed: boolean): number {
  const weight = (ABSENCE_BY_INTENT[intent] ?? 1) + (exists ? 2 : 0);
  const [first = ""] = subjects;
  const folders = subjects.filter((path) => baseName(path) === baseName(first)).length;
  const isOptional = place !== "argument" && intent !== "create" && subjects.every(isHidden);
  // A search that came to the end of its list of folders sought something that matters, wherever those are.
  const where = folders > 1 ? Math.max(ABSENCE_BY_PLACE[place], 1) : ABSENCE_BY_PLACE[place];
  // Programs look in each folder above their own for settings that need not exist, and then say nothing of them.
  const isUpward = new Set(subjects.map(folderOf).filter((folder) => first.startsWith(`${folder}/`))).size > 2;
  const persistence = intent === "probe" && subjects.length > 2 && !isUpward ? 1 : 0;
  return weight + where + persistence - (isOptional ? 2 : 0) - (isUpward && !isNamed ? 1.5 : 0);
}
