import { moved } from "../../tracker/path-text.js";
import type { FileEffect, FilePlace } from "../../tracker/types.js";
import { BlindSpots } from "./blind-spots.js";
import { type Allowance, ApproximateSet, BoundedTable, type Mutable } from "./bounded.js";
import { addUser, type Process } from "./processes.js";
import { Renames } from "./renames.js";
import type { Report, ReportedChange, ReportedFile, ReportedLink, ReportedPath } from "./types.js";

type Row<Reported extends ReportedPath = ReportedPath> = Mutable<Reported> & { realPath: string };
type Table<Reported extends ReportedPath = ReportedPath> = BoundedTable<Row<Reported>>;
type Effect<Kind extends FileEffect["kind"]> = Extract<FileEffect, { kind: Kind }>;

const UNUSED_FILE = { bytes: 0, executed: false, removed: false };
const UNCHANGED = { changes: [], from: null };

/** One name can stand for different files in turn, and each gets a row. */
function keyOf(path: string, realPath: string, formerPath: string | null): string {
  return path === realPath && formerPath === null ? path : `${path}\0${realPath}\0${formerPath}`;
}

/** The report's tables of files, from the tracker's effects. */
export class Files {
  /** Uses of paths whose directory is not known. */
  unresolved = 0;
  readonly blindSpots = new BlindSpots();
  readonly #read: Table<ReportedFile>;
  readonly #written: Table<ReportedFile>;
  readonly #listed: Table;
  readonly #inspected: Table;
  readonly #links: Table<ReportedLink>;
  readonly #changed: Table<ReportedChange>;
  readonly #missing: Table;
  readonly #renames: Renames;
  /** By real path, what was removed or renamed and has not come back. */
  readonly #removed: BoundedTable<true>;
  /** Also, with a slash at the end, the directories that have rows below them. */
  readonly #found = new ApproximateSet();

  constructor(
    private readonly hasLookups: boolean,
    allowance: Allowance,
  ) {
    this.#read = new BoundedTable(allowance.sibling());
    this.#written = new BoundedTable(allowance.sibling());
    this.#listed = new BoundedTable(allowance.sibling());
    this.#inspected = new BoundedTable(allowance.sibling());
    this.#links = new BoundedTable(allowance.sibling());
    this.#changed = new BoundedTable(allowance.sibling());
    this.#missing = new BoundedTable(allowance.sibling());
    this.#removed = new BoundedTable(allowance.sibling());
    this.#renames = new Renames(allowance.sibling());
  }

  get omitted(): { files: number; missing: number } {
    const tables = [
      this.#read,
      this.#written,
      this.#listed,
      this.#inspected,
      this.#links,
      this.#changed,
      this.#renames,
    ];
    return { files: tables.reduce((sum, { refusals }) => sum + refusals, 0), missing: this.#missing.refusals };
  }

  /** The share of missing paths that may have been taken for found. */
  get missRate(): number {
    return this.#found.errorRate;
  }

  add(effect: FileEffect, process: Process): void {
    switch (effect.kind) {
      case "read":
      case "write":
      case "execute":
        this.#addData(effect, process);
        break;
      case "list":
        // It need not have been opened with O_DIRECTORY.
        this.#read.delete(this.#keyOf(effect));
        this.#count(this.#listed, effect, {}, process);
        break;
      case "inspect":
        this.#addInspection(effect, process);
        break;
      case "follow":
        this.#count(this.#links, effect, { target: effect.target }, process);
        break;
      case "miss":
        this.#addMissing(effect, process);
        break;
      case "make":
        if (effect.type !== "directory") this.#addWritten(effect, process);
        this.#addChange(effect, "made", undefined, process);
        break;
      case "remove":
        this.#addChange(effect, "removed", undefined, process);
        this.#setRemoved(effect, true);
        this.#renames.remove(effect.realPath);
        break;
      case "link":
        if (effect.from) this.#addInspection(effect.from, process);
        this.#addWritten(effect, process);
        this.#addChange(effect, "linked", effect.from, process);
        break;
      case "rename":
        this.#addRename(effect, process);
        break;
      case "change":
        this.#addChange(effect, effect.what, undefined, process);
        break;
      case "unknown":
        this.blindSpots.add(effect.reason, process);
        break;
    }
  }

  /** How the latest search that tried these paths turned out. */
  markSearch(paths: readonly string[], search: ReportedPath["search"]): void {
    for (const path of paths) {
      const row = this.#missing.get(path);
      if (row) row.search = search;
    }
  }

  /** Paths under `home` come first. */
  finish(home: string | undefined): Report["files"] {
    const prefix = `${home}/`;
    const rank = ({ path }: ReportedPath): number => (path.startsWith(prefix) || path === home ? 0 : 1);
    const sorted = <Reported extends ReportedPath>(table: Table<Reported>): Reported[] => {
      const rows = table.rows() as Mutable<ReportedPath>[];
      if (!this.hasLookups) for (const row of rows) row.realPath = null;
      return rows.sort((a, b) => rank(a) - rank(b) || (a.path < b.path ? -1 : 1)) as Reported[];
    };
    for (const row of [...this.#read.rows(), ...this.#written.rows()]) row.removed = this.#isRemoved(row);
    return {
      read: sorted(this.#read),
      written: sorted(this.#written),
      listed: sorted(this.#listed),
      inspected: sorted(this.#inspected),
      links: sorted(this.#links),
      changed: sorted(this.#changed),
      missing: sorted(this.#missing),
    };
  }

  #addData(effect: Effect<"read" | "write" | "execute">, process: Process): void {
    const table = effect.kind === "write" ? this.#written : this.#read;
    const isCounted = !("opens" in effect) || effect.opens;
    const row = this.#use(table, effect, UNUSED_FILE, process);
    if (isCounted) this.#setRemoved(effect, false);
    if (!row) return;
    if (isCounted) row.count++;
    if ("bytes" in effect) row.bytes += effect.bytes;
    else row.executed = true;
  }

  #addWritten(place: FilePlace, process: Process): void {
    this.#count(this.#written, place, UNUSED_FILE, process);
    this.#setRemoved(place, false);
  }

  #addInspection(place: FilePlace, process: Process): void {
    const key = this.#keyOf(place);
    const others = [this.#read, this.#written, this.#listed, this.#changed, this.#links];
    if (!others.some((table) => table.get(key))) this.#count(this.#inspected, place, {}, process);
  }

  #addChange(
    place: FilePlace,
    change: ReportedChange["changes"][number],
    from: FilePlace | undefined,
    process: Process,
  ): void {
    const row = this.#count(this.#changed, place, UNCHANGED, process);
    if (row && !row.changes.includes(change)) row.changes = [...row.changes, change];
    if (row && from) row.from = from.path;
  }

  #addRename(to: Effect<"rename">, process: Process): void {
    const { from, exchanges } = to;
    this.#addChange(from, "renamed", exchanges ? to : undefined, process);
    this.#addChange(to, "renamed", from, process);
    if (exchanges) this.#addWritten(from, process);
    else this.#setRemoved(from, true);
    this.#addWritten(to, process);

    const moves = [
      [from.realPath, to.realPath] as const,
      ...(exchanges ? [[to.realPath, from.realPath] as const] : []),
    ];
    const hasRowsBelow = moves.some(([directory]) => this.#found.has(`${directory}/`));
    this.#renames.add(moves, hasRowsBelow);
    if (!hasRowsBelow) return;
    const follow = ({ realPath }: Row): string | undefined =>
      moves.map(([old, next]) => (realPath === old ? undefined : moved(realPath, old, next))).find(Boolean);
    // An output is listed where it ends up, and an input where it was read.
    const gone = this.#read.rows().filter((row) => !exchanges && follow(row));
    const movable = (row: Row): string | undefined => (this.#isRemoved(row) ? undefined : follow(row));
    const arrived = [this.#move(this.#written, movable), this.#move(this.#changed, movable)].flat();
    for (const row of gone) this.#setRemoved(row, true);
    for (const row of arrived) this.#setRemoved(row, false);
  }

  #move<Reported extends ReportedPath>(table: Table<Reported>, follow: (row: Row) => string | undefined): Row[] {
    const rows = table.rows().filter(follow);
    for (const { path, realPath, formerPath } of rows) table.delete(keyOf(path, realPath, formerPath));
    for (const row of rows) {
      const path = follow(row) as string;
      Object.assign(row, { path, realPath: path, formerPath: this.#renames.formerPath(path) });
      this.#markFound(row);
      const key = this.#keyOf(row);
      const other = table.get(key);
      if (other) merge(other, row);
      else table.add(key, () => row);
    }
    return rows;
  }

  #addMissing(place: FilePlace, process: Process): void {
    const { path, realPath } = place;
    if (!path.startsWith("/")) this.unresolved++;
    if (this.#found.has(path) || (realPath !== path && this.#found.has(realPath))) return;
    const row = this.#missing.get(path) ?? this.#missing.add(path, () => this.#newRow(place, process));
    if (!row) return;
    row.search = "failed";
    row.count++;
    addUser(row, process);
  }

  #markFound({ path, realPath }: FilePlace): void {
    for (const name of path === realPath ? [path] : [path, realPath]) {
      this.#found.add(name);
      if (this.#missing.size > 0) this.#missing.delete(name);
    }
    for (let end = realPath.lastIndexOf("/"); end > 0; end = realPath.lastIndexOf("/", end - 1)) {
      const directory = realPath.slice(0, end + 1);
      if (this.#found.has(directory)) break;
      this.#found.add(directory);
    }
  }

  #setRemoved({ realPath }: FilePlace, isRemoved: boolean): void {
    if (!isRemoved) this.#removed.delete(realPath);
    else if (!this.#removed.get(realPath)) this.#removed.add(realPath, () => true);
  }

  #isRemoved({ path, realPath }: FilePlace): boolean {
    return Boolean(this.#removed.get(realPath) ?? this.#removed.get(path));
  }

  #keyOf({ path, realPath }: FilePlace): string {
    return keyOf(path, realPath, this.#renames.formerPath(realPath));
  }

  #newRow({ path, realPath, assumed }: FilePlace, { row, programs }: Process): Row {
    return {
      path,
      realPath,
      formerPath: this.#renames.formerPath(realPath),
      assumed,
      count: 0,
      pid: row.pid,
      programs,
    };
  }

  /** `blank` has the other fields of a new row. */
  #use<Reported extends ReportedPath>(
    table: Table<Reported>,
    place: FilePlace,
    blank: Omit<Reported, keyof ReportedPath>,
    process: Process,
  ): Row<Reported> | undefined {
    const key = this.#keyOf(place);
    const row = table.get(key);
    if (row) {
      addUser(row, process);
      return row;
    }
    if (!place.path.startsWith("/")) this.unresolved++;
    this.#markFound(place);
    this.#inspected.delete(key);
    return table.add(key, () => Object.assign(this.#newRow(place, process), blank) as unknown as Row<Reported>);
  }

  #count<Reported extends ReportedPath>(
    table: Table<Reported>,
    place: FilePlace,
    blank: Omit<Reported, keyof ReportedPath>,
    process: Process,
  ): Row<Reported> | undefined {
    const row = this.#use(table, place, blank, process);
    if (row) (row as Row).count++;
    return row;
  }
}

type AnyRow = Row & Partial<Mutable<Omit<ReportedFile & ReportedChange, keyof ReportedPath>>>;

function merge(row: AnyRow, other: AnyRow): void {
  row.count += other.count;
  if (row.bytes !== undefined) row.bytes += other.bytes ?? 0;
  if (row.changes) row.changes = [...new Set([...row.changes, ...(other.changes ?? [])])];
}
