// How two runs differ in their files and addresses. Programs are compared, not processes, since which of two workers
// does a job is a matter of scheduling.
import { errorMessage } from "@ptx/core";
import type { Intent } from "../causes/finding.js";
import type { Process } from "../report/processes.js";
import { baseName } from "../searches/names.js";
import { isRoutine } from "../searches/routine.js";
import type { Naming } from "./naming.js";
import type { Profile, Use } from "./profile.js";
import type { Ranked } from "./ranking.js";

/** Runtimes read these when a timer tells them to. */
const VOLATILE = /^\/(proc|sys|dev\/(tty|pts|null|u?random))/;

export interface Side {
  readonly profile: Profile;
  readonly naming: Naming;
  /** The processes that have a partner in the other run. */
  readonly paired: ReadonlySet<Process>;
  /** What this run's programs are called in run A, where partners differ in name. */
  readonly aliases: ReadonlyMap<string, string>;
  /** The subjects that `ptx why` blames for its failure. */
  readonly blamed: readonly string[];
}

interface Entry {
  readonly program: string;
  readonly subject: string;
  readonly isAddress: boolean;
  readonly uses: Set<Use>;
  readonly errors: Map<Intent, string>;
  /** It was never there, for any program. */
  isAbsent: boolean;
  isPaired: boolean;
  isAbove: boolean;
}

/** Without `isWhole`, the recordings left out different calls, so what only one of them has means nothing. */
export function fileDifferences(sides: readonly [Side, Side], isWhole: boolean): Ranked[] {
  const [a, b] = [entriesOf(sides[0]), entriesOf(sides[1])];
  const blamed = sides.flatMap(({ blamed, naming }) => blamed.map((subject) => naming.text(subject)));
  const isBlamed = (subject: string): boolean =>
    blamed.some((name) => subject === name || subject.endsWith(`/${name}`));
  const replaced = replacements(a, b);
  const isReplaced = new Set(replaced.map(({ subject }) => subject));
  const outcomes = [...a].flatMap(([key, ours]) => {
    const theirs = b.get(key);
    const isSearchStep = isReplaced.has(baseName(ours.subject)) && ours.isAbsent !== theirs?.isAbsent;
    return theirs && !isSearchStep ? changeOf(ours, theirs, isWhole) : [];
  });
  const told = new Set([...isReplaced, ...outcomes.map(({ subject }) => baseName(subject))]);
  const alone = isWhole ? [...onlyIn(a, b, 0, told), ...onlyIn(b, a, 1, told)] : [];
  return [...outcomes, ...replaced, ...alone].map((found) =>
    isBlamed(found.subject) ? { ...found, rank: "cause" } : found,
  );
}

function entriesOf({ profile, naming, paired, aliases }: Side): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  const present = new Set([...profile.present].map((path) => naming.absolute(path)));
  for (const dealings of profile.dealings.rows()) {
    const { isAddress, isMissed, users } = dealings;
    const subject = isAddress ? naming.text(dealings.subject) : naming.path(dealings.subject);
    if (subject === undefined) continue;
    const program = naming.text(aliases.get(dealings.program) ?? dealings.program);
    const key = `${program}\0${subject}`;
    const blank = {
      program,
      subject,
      isAddress,
      isAbsent: true,
      isPaired: false,
      isAbove: naming.isAbove(dealings.subject),
    };
    const entry: Entry = entries.get(key) ?? { ...blank, uses: new Set(), errors: new Map() };
    entries.set(key, entry);
    for (const use of dealings.uses) entry.uses.add(use);
    for (const [intent, error] of dealings.errors) entry.errors.set(intent, error);
    entry.isAbsent &&= isMissed && !present.has(naming.absolute(dealings.subject));
    entry.isPaired ||= users.some((user) => paired.has(user));
  }
  return entries;
}

function errorsOf({ errors, isAbsent }: Entry): string[] {
  return errors.size > 0 ? [...new Set(errors.values())].sort() : isAbsent ? ["ENOENT"] : [];
}

function stateOf(entry: Entry): string {
  const errors = errorsOf(entry).map((error) =>
    error === "ENOENT" ? "not found" : `${error} (${errorMessage(error)})`,
  );
  return errors.join(", ") || [...entry.uses].sort().join(" and ") || "found";
}

const isOwn = ({ subject }: Entry): boolean => !/^\/(usr|lib\w*|s?bin|proc|sys)\//.test(subject) && !isRoutine(subject);

function changeOf(ours: Entry, theirs: Entry, isWhole: boolean): Ranked[] {
  const { subject, program, isAddress } = ours;
  const [a, b] = [stateOf(ours), stateOf(theirs)];
  if (a === b || subject.startsWith("/proc/PID")) return [];
  if (errorsOf(ours).join() !== errorsOf(theirs).join()) {
    return [{ rank: isOwn(ours) ? "own outcome" : "other outcome", kind: "outcome", subject, program, a, b }];
  }
  if (!isWhole || VOLATILE.test(subject)) return [];
  return [
    { rank: isOwn(ours) ? "own file" : "other file", kind: isAddress ? "address" : "file", subject, program, a, b },
  ];
}

const isLoaded = ({ uses }: Entry): boolean => uses.has("read") || uses.has("executed");

/** A search that ended in different folders, as for a library, is one difference. */
function replacements(a: ReadonlyMap<string, Entry>, b: ReadonlyMap<string, Entry>): Ranked[] {
  const loadedOnlyIn = (ours: typeof a, theirs: typeof b): Map<string, Entry[]> => {
    const byName = new Map<string, Entry[]>();
    for (const [key, entry] of ours) {
      const other = theirs.get(key);
      if (!isLoaded(entry) || !entry.isPaired || (other && isLoaded(other)) || VOLATILE.test(entry.subject)) continue;
      const name = `${entry.program}\0${baseName(entry.subject)}`;
      byName.set(name, [entry, ...(byName.get(name)?.slice(0, 1) ?? [])]);
    }
    return byName;
  };
  const inB = loadedOnlyIn(b, a);
  return [...loadedOnlyIn(a, b)].flatMap(([name, [ours, second]]): Ranked[] => {
    const [theirs, another] = inB.get(name) ?? [];
    if (!ours || !theirs || second || another || baseName(ours.subject).startsWith("*")) return [];
    const { program, subject } = ours;
    return [
      { rank: "replaced file", kind: "file", subject: baseName(subject), program, a: subject, b: theirs.subject },
    ];
  });
}

/** `told` are the names that another difference has explained. */
function onlyIn(
  ours: ReadonlyMap<string, Entry>,
  theirs: typeof ours,
  side: 0 | 1,
  told: ReadonlySet<string>,
): Ranked[] {
  const found = [...ours.values()].filter(({ isAbsent }) => !isAbsent).map(({ subject }) => baseName(subject));
  const sought = new Set([...found, ...told, ...[...theirs.values()].map(({ subject }) => baseName(subject))]);
  return [...ours].flatMap(([key, entry]): Ranked[] => {
    const { subject, program, isAddress, isAbsent, errors, uses } = entry;
    const name = baseName(subject);
    if (theirs.has(key) || !(entry.isPaired || isAddress) || VOLATILE.test(subject)) return [];
    if (isAbsent) {
      // One miss stands for a whole search, and a search that succeeded, or that both made, is none.
      if (sought.has(name) || isRoutine(subject) || entry.isAbove || name.includes("*")) return [];
      sought.add(name);
    } else if ((uses.size === 0 && errors.size === 0) || (told.has(name) && errors.size === 0)) return [];
    const [a, b] = side === 0 ? [stateOf(entry), null] : [null, stateOf(entry)];
    const ofFile = isAbsent ? "miss" : errors.size > 0 ? "other outcome" : isOwn(entry) ? "own file" : "other file";
    return [{ rank: isAddress ? "address" : ofFile, kind: isAddress ? "address" : "file", subject, program, a, b }];
  });
}
