import { callOf, isCompat, type SyscallEvent } from "@ptx/core";
import { hasFlag } from "../../tracker/flags.js";
import type { FileTracker } from "../../tracker/index.js";
import * as open from "../../tracker/open-flags.js";
import type { NamedPath, OpenFile } from "../../tracker/types.js";
import { type Allowance, ApproximateSet, BoundedTable, type Mutable } from "./bounded.js";
import { addUser, type Process } from "./processes.js";
import type { Report, ReportedFile, ReportedPath } from "./types.js";

type FileRow = Mutable<ReportedFile>;
type Place = Pick<NamedPath, "given" | "path" | "assumed">;

const ABSENT = ["ENOENT", "ENOTDIR"];
/** Errors that show the path to exist. `readlink` fails with EINVAL on all but links. */
const PRESENT = ["EEXIST", "EISDIR", "ENOTEMPTY", "ENOEXEC", "ETXTBSY"];
const PROT_WRITE = 2;
const MAP_SHARED = 1;
const MAP_ANONYMOUS = 0x20;

/** Which files were read, written, listed and sought. It sees each call before the tracker does. */
export class Files {
  /** Uses of paths whose directory is not known. */
  unresolved = 0;
  readonly #read: BoundedTable<FileRow>;
  readonly #written: BoundedTable<FileRow>;
  readonly #listed: BoundedTable<Mutable<ReportedPath>>;
  readonly #missing: BoundedTable<Mutable<ReportedPath>>;
  readonly #found = new ApproximateSet();
  readonly #listings = new WeakSet<OpenFile>();

  /** Without `seesData`, whatever is opened for both reading and writing counts as both. */
  constructor(
    private readonly tracker: FileTracker,
    private readonly seesData: boolean,
    allowance: Allowance,
  ) {
    this.#read = new BoundedTable(allowance.sibling());
    this.#written = new BoundedTable(allowance.sibling());
    this.#listed = new BoundedTable(allowance.sibling());
    this.#missing = new BoundedTable(allowance.sibling());
  }

  get omitted(): { files: number; missing: number } {
    const files = this.#read.refusals + this.#written.refusals + this.#listed.refusals;
    return { files, missing: this.#missing.refusals };
  }

  /** The share of missing paths that may have been taken for found. */
  get missRate(): number {
    return this.#found.errorRate;
  }

  /** For a call that names paths. */
  addNamed(call: SyscallEvent, process: Process): void {
    const paths = this.tracker.paths(call);
    const [first, second] = paths;
    if (!first?.given) return;
    const { error } = call;
    if (call.status === "successful") {
      for (const named of paths) this.#markFound(named);
      this.#addSuccess(call, process, first, second);
    } else if (error === undefined) return;
    else if (ABSENT.includes(error)) this.#addMissing(call, process, first);
    else if (PRESENT.includes(error) || (error === "EINVAL" && call.name.startsWith("readlink"))) {
      this.#markFound(second ?? first);
    }
  }

  /** For any other successful call. */
  addUnnamed(call: SyscallEvent, process: Process): void {
    switch (call.name) {
      case "mmap":
      case "mmap2":
        // The first 32-bit `mmap` has its arguments in memory, and no C library has used it for decades.
        if (!isCompat(call.abi) || call.name === "mmap2") this.#addMapping(call, process);
        break;
      case "ftruncate":
      case "ftruncate64":
      case "fallocate":
        this.addBytes("written", this.#descriptor(call, 0), 0, process);
        break;
      case "getdents":
      case "getdents64":
      case "readdir":
        this.#addListing(this.#descriptor(call, 0), process);
    }
  }

  addBytes(direction: "read" | "written", file: OpenFile | undefined, bytes: number, process: Process): void {
    if (file?.path === undefined) return;
    const { path } = file;
    const row = this.#use(
      direction === "read" ? this.#read : this.#written,
      { given: path, path, assumed: false },
      process,
    );
    if (row) row.bytes += bytes;
  }

  /** The kernel's name for a program, which is the interpreter's in the case of a script. */
  addProgram(path: string, process: Process): void {
    if (!path.startsWith("/")) return;
    const place = { given: path, path, assumed: false };
    this.#markFound(place);
    const row = this.#use(this.#read, place, process);
    if (row) Object.assign(row, { executed: true, count: row.count + 1 });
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
    const sorted = <Row extends ReportedPath>(table: BoundedTable<Row>): Row[] =>
      table.rows().sort((a, b) => rank(a) - rank(b) || (a.path < b.path ? -1 : 1));
    return {
      read: sorted(this.#read),
      written: sorted(this.#written),
      listed: sorted(this.#listed),
      missing: sorted(this.#missing),
    };
  }

  #addSuccess(call: SyscallEvent, process: Process, first: NamedPath, second: NamedPath | undefined): void {
    switch (call.name) {
      case "open":
      case "openat":
      case "openat2":
      case "creat":
        this.#addOpen(open.openFlagsOf(call), first, process);
        break;
      case "execve":
      case "execveat":
        if (first.path !== process.row.executable) this.#addScriptOrLink(first, process);
        break;
      case "rename":
      case "renameat":
      case "renameat2":
        if (call.name === "renameat2" && hasFlag(call.args.flags, "RENAME_EXCHANGE")) this.#addWritten(first, process);
        else this.#markRemoved(first);
        this.#addWritten(second, process);
        break;
      case "link":
      case "linkat":
      case "symlink":
      case "symlinkat":
      case "mknod":
      case "mknodat":
      case "truncate":
      case "truncate64":
        this.#addWritten(second ?? first, process);
        break;
      case "unlink":
      case "unlinkat":
        this.#markRemoved(first);
    }
  }

  #addOpen(flags: number, place: Place, process: Process): void {
    if (flags & (open.O_PATH | open.O_DIRECTORY | open.O_TMPFILE)) return;
    const isBoth = (flags & open.O_RDWR) !== 0 && !this.seesData;
    if (isBoth || flags & (open.O_WRONLY | open.O_CREAT | open.O_TRUNC)) this.#addWritten(place, process);
    const isReadOnly = (flags & (open.O_WRONLY | open.O_RDWR)) === 0;
    // What is opened for both is listed as read, unless it starts empty or calls will tell.
    const isRead =
      isReadOnly || (flags & open.O_RDWR && !(flags & open.O_TRUNC) && (isBoth || !(flags & open.O_CREAT)));
    const row = isRead ? this.#use(this.#read, place, process) : undefined;
    if (row) row.count++;
  }

  #addScriptOrLink(place: Place, process: Process): void {
    const row = this.#use(this.#read, place, process);
    if (row) Object.assign(row, { executed: true, count: row.count + 1 });
  }

  #addWritten(place: Place | undefined, process: Process): void {
    const row = place && this.#use(this.#written, place, process);
    if (!row) return;
    row.count++;
    row.removed = false;
    const read = this.#read.get(row.path);
    if (read) read.removed = false;
  }

  #markRemoved({ path, given }: Place): void {
    for (const table of [this.#read, this.#written]) {
      const row = table.get(path ?? given);
      if (row) row.removed = true;
    }
  }

  #addMapping(call: SyscallEvent, process: Process): void {
    const flags = callOf(call).intArgument(3);
    const file = flags & MAP_ANONYMOUS ? undefined : this.#descriptor(call, 4);
    this.addBytes("read", file, 0, process);
    if (flags & MAP_SHARED && callOf(call).intArgument(2) & PROT_WRITE) this.addBytes("written", file, 0, process);
  }

  #addListing(file: OpenFile | undefined, process: Process): void {
    if (file?.path === undefined || this.#listings.has(file)) return;
    this.#listings.add(file);
    // It need not have been opened with O_DIRECTORY.
    this.#read.delete(file.path);
    countUse(this.#listed, file.path, false, process);
  }

  #addMissing(call: SyscallEvent, process: Process, { path, given, assumed }: NamedPath): void {
    // Opening a file with O_DIRECTORY gives ENOTDIR too.
    if (call.error === "ENOTDIR" && !/stat|access|exec/.test(call.name)) return;
    if (path === undefined) this.unresolved++;
    if (this.#found.has(path ?? given)) return;
    countUse(this.#missing, path ?? given, assumed, process);
    this.markSearch([path ?? given], "failed");
  }

  #markFound({ path, given }: Place): void {
    this.#found.add(path ?? given);
    if (this.#missing.size > 0) this.#missing.delete(path ?? given);
  }

  #use(table: BoundedTable<FileRow>, place: Place, process: Process): FileRow | undefined {
    if (place.path === undefined) this.unresolved++;
    const path = place.path ?? place.given;
    const row = table.get(path);
    if (row) addUser(row, process);
    return row ?? table.add(path, () => newFileRow(path, place.assumed, process));
  }

  #descriptor(call: SyscallEvent, position: number): OpenFile | undefined {
    return this.tracker.descriptor(call, callOf(call).intArgument(position));
  }
}

function newFileRow(path: string, assumed: boolean, { row, programs }: Process): FileRow {
  return { path, assumed, count: 0, bytes: 0, executed: false, removed: false, pid: row.pid, programs };
}

function countUse(table: BoundedTable<Mutable<ReportedPath>>, path: string, assumed: boolean, process: Process): void {
  const { programs } = process;
  const row = table.get(path) ?? table.add(path, () => ({ path, assumed, count: 0, pid: process.row.pid, programs }));
  if (!row) return;
  row.count++;
  addUser(row, process);
}
