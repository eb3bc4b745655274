// The findings of one process: failed calls gathered into searches, and struck off when a search succeeds.
import { baseName, folderOf, stemOf } from "../searches/names.js";
import type { Finding, Intent } from "./finding.js";
import type { Place } from "./places.js";

/** Missing files are many, and must not push out the rarer errors. */
const MOST_OF_A_KIND = 48;
const MOST_SUBJECTS = 64;
const MOST_CALLS = 8;
const CALLS_OF_A_NAME = 2;
/** A search is over once this many other names have been tried. */
const SEARCH_WINDOW = 6;

const PLACES: readonly Place[] = ["argument", "project", "elsewhere", "installed", "routine"];
const nearer = (a: Place, b: Place): Place => (PLACES.indexOf(a) <= PLACES.indexOf(b) ? a : b);

export type Attempt = Pick<Finding, "error" | "intent" | "place" | "at" | "time" | "account" | "isInferred"> & {
  readonly subject: string;
};

export class Findings {
  readonly #absences: Finding[] = [];
  readonly #others: Finding[] = [];
  /** The searches under way, by the stem of the name that they seek, the latest last. */
  readonly #searches = new Map<string, Finding | undefined>();
  readonly #kept = new WeakSet<Finding>();
  /** The last path that was not found. */
  #lastMissed = "";

  all(): Finding[] {
    return [...this.#absences, ...this.#others].filter(({ outcome }) => outcome !== "got");
  }

  /** Gives the finding that the attempt belongs to. */
  add(attempt: Attempt, spokeAt: number, show: () => string): Finding | undefined {
    const { subject, error, intent, place, at, time } = attempt;
    const isSearch = error === "ENOENT" || (intent === "probe" && (error === "ENOTDIR" || error === "EACCES"));
    if (isSearch && intent === "probe" && this.#asksAfterFolder(subject)) return undefined;
    const known = isSearch
      ? this.#searchFor(attempt, spokeAt)
      : this.#others.findLast((other) => isRepeat(other, attempt));
    const finding = known ?? this.#begin(attempt, isSearch ? this.#absences : this.#others);
    if (isSearch) this.#noteName(subject, finding);
    if (isSearch) this.#lastMissed = subject;
    // A search may pass through folders that are closed to it.
    if (error === "ENOENT") finding.error = error;
    const isNew = !finding.subjects.includes(subject);
    if (isNew && finding.subjects.length < MOST_SUBJECTS) finding.subjects.push(subject);
    const name = baseName(subject);
    const isTelling = isNew || (finding.intent === "probe" && intent !== "probe");
    const hasRoom =
      finding.calls.length < MOST_CALLS && finding.calls.filter((call) => call.name === name).length < CALLS_OF_A_NAME;
    if (isTelling && hasRoom) finding.calls.push({ name, text: show() });
    if (finding.intent === "probe" || finding.intent === "remove") finding.intent = intent;
    return Object.assign(finding, { place: nearer(finding.place, place), at, time: time ?? finding.time });
  }

  /** For a successful call on a path. Gives the search that it ends, if any. */
  found(path: string, intent: Intent, spokeAt: number): Finding | undefined {
    const search = this.#searches.get(stemOf(path));
    this.#noteName(path, search);
    // That the file is there does not lift a denial.
    if (search?.error === "EACCES" && search.subjects.includes(path) && intent === "probe") return undefined;
    if (search?.intent === "run" && intent !== "run" && search.subjects.includes(path)) search.exists = true;
    // Once the process has spoken, it is looking at files for its message.
    else if (search && search.at.step >= spokeAt) {
      const isSameName = search.subjects.some((tried) => baseName(tried) === baseName(path));
      const isBeside = search.subjects.some((tried) => folderOf(tried) === folderOf(path));
      // Each file on a command line is wanted for itself, as in `diff a/x b/x`.
      if (isSameName && (search.place !== "argument" || search.subjects.includes(path))) search.outcome = "got";
      else if (isBeside && search.outcome === "failed") search.outcome = "substituted";
    }
    for (const other of this.#others) {
      if (other.outcome !== "got" && isOvercome(other, path, intent, spokeAt)) other.outcome = "got";
    }
    return search?.outcome === "got" ? search : undefined;
  }

  /** What comes just before a message must outlast the many failures that may follow. */
  keepLatest(): void {
    for (const finding of this.#absences.slice(-2)) this.#kept.add(finding);
  }

  /** For a success that makes up for the earlier failures that `matches` picks. */
  overcome(matches: (finding: Finding) => boolean): void {
    for (const finding of this.#others) if (matches(finding)) finding.outcome = "got";
  }

  /** The loader asks whether the folder exists in which it has just missed a library. */
  #asksAfterFolder(path: string): boolean {
    return path === folderOf(this.#lastMissed) && /\.so(\.|$)/.test(baseName(this.#lastMissed));
  }

  #searchFor({ subject, intent }: Attempt, spokeAt: number): Finding | undefined {
    const search = this.#searches.get(stemOf(subject));
    if (search?.outcome !== "failed" || search.at.step < spokeAt) return undefined;
    // Clean-up that finds nothing to remove is no part of a search.
    return intent === "remove" && search.intent !== "remove" && !search.subjects.includes(subject) ? undefined : search;
  }

  #noteName(path: string, search: Finding | undefined): void {
    const stem = stemOf(path);
    this.#searches.delete(stem);
    this.#searches.set(stem, search);
    if (this.#searches.size > SEARCH_WINDOW) this.#searches.delete(this.#searches.keys().next().value as string);
  }

  #begin({ subject: _, ...attempt }: Attempt, list: Finding[]): Finding {
    if (list.length >= MOST_OF_A_KIND) list.splice(this.#leastTelling(list), 1);
    const finding: Finding = { ...attempt, subjects: [], calls: [], outcome: "failed" };
    list.push(finding);
    return finding;
  }

  #leastTelling(list: readonly Finding[]): number {
    const overcome = list.findIndex(({ outcome }) => outcome === "got");
    if (overcome >= 0) return overcome;
    const oldest = list.findIndex((finding) => finding.place !== "argument" && !this.#kept.has(finding));
    return oldest >= 0 && oldest < list.length / 2 ? oldest : Math.floor(list.length / 4);
  }
}

function isRepeat({ error, subjects, outcome }: Finding, attempt: Attempt): boolean {
  return error === attempt.error && subjects[0] === attempt.subject && outcome === "failed";
}

function isOvercome(finding: Finding, path: string, success: Intent, spokeAt: number): boolean {
  const { error, intent, place, subjects, at } = finding;
  const [subject = ""] = subjects;
  const isLook = success === "probe" || success === "open";
  if (error === "EEXIST") return at.step > spokeAt && (path.startsWith(`${subject}/`) || (path === subject && !isLook));
  // A script without a #! line is given to a shell, and a search of PATH goes on past a denial.
  if (intent === "run") return success === "run";
  if (path === subject) return success === intent || (intent === "probe" && success !== "probe");
  // A search goes on past a file that it may not read.
  const isSearchStep = error === "EACCES" && place !== "argument" && at.step > spokeAt;
  return isSearchStep && success === intent && baseName(path) === baseName(subject);
}
