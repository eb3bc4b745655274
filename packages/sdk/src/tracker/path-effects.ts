// What calls do to the files that they name.
import { callOf, type SyscallEvent } from "@ptx/core";
import { exchanges } from "./name-calls.js";
import * as open from "./open-flags.js";
import { parentOf } from "./path-text.js";
import type { ResolvedPath } from "./resolver.js";
import type { FileEffect, FilePlace, NamedPath } from "./types.js";

type Change = Extract<FileEffect, { kind: "change" }>["what"];

/** Errors that show the path to exist. */
const PRESENT = ["EEXIST", "EISDIR", "ENOEXEC", "ETXTBSY"];
const MAKES_NAME = /^(mkdir|mknod|(sym)?link|rename|creat$|bind)/;
const MS_BIND = 0x1000;

const CHANGES: readonly [what: Change, names: RegExp][] = [
  ["mode", /^f?chmod/],
  ["owner", /^[fl]?chown/],
  ["times", /^f?utime/],
  ["attributes", /^[fl]?(set|remove)xattr|^file_setattr/],
];

export const changeOf = (name: string): Change | undefined => CHANGES.find(([, names]) => names.test(name))?.[0];

export function placeOf({ given, path = given, realPath = path, assumed }: NamedPath): FilePlace {
  return { path, realPath, assumed };
}

export const placeAt = (path: string): FilePlace => ({ path, realPath: path, assumed: false });

const isOpen = (call: SyscallEvent): call is open.OpenCall =>
  call.name === "openat" || call.name === "open" || call.name === "openat2" || call.name === "creat";

/** What it took to look a path up, however the call then ended. */
export function addLookup({ lookup }: ResolvedPath, isFound: boolean, effects: FileEffect[]): void {
  for (const { path, target } of lookup?.links ?? []) effects.push({ kind: "follow", ...placeAt(path), target });
  if (lookup?.doubt) effects.push({ kind: "unknown", reason: lookup.doubt });
  for (const directory of (isFound && lookup?.passed) || []) effects.push({ kind: "inspect", ...placeAt(directory) });
}

/** Without `seesData`, what is opened for both reading and writing counts as both. */
function addOpen(flags: number, place: FilePlace, seesData: boolean, effects: FileEffect[]): void {
  if (flags & (open.O_PATH | open.O_DIRECTORY | open.O_TMPFILE)) {
    effects.push({ kind: "inspect", ...place });
    return;
  }
  const isBoth = (flags & open.O_RDWR) !== 0 && !seesData;
  const isReadOnly = (flags & (open.O_WRONLY | open.O_RDWR)) === 0;
  const isEmpty = flags & open.O_TRUNC || (flags & open.O_CREAT && flags & open.O_EXCL);
  // What is opened for both is read, unless it starts empty or calls will tell.
  if (isReadOnly || (flags & open.O_RDWR && !isEmpty && (isBoth || !(flags & open.O_CREAT)))) {
    effects.push({ kind: "read", ...place, bytes: 0, opens: true });
  }
  if (isBoth || flags & (open.O_WRONLY | open.O_CREAT | open.O_TRUNC)) {
    effects.push({ kind: "write", ...place, bytes: 0, opens: true });
  }
}

/** For a call that succeeded, other than an exec or a hard link. */
export function addSuccess(
  call: SyscallEvent,
  paths: readonly NamedPath[],
  seesData: boolean,
  effects: FileEffect[],
): void {
  const [place, second] = paths.map(placeOf);
  if (!place) return;
  switch (call.name) {
    case "open":
    case "openat":
    case "openat2":
    case "creat":
      addOpen(open.openFlagsOf(call), place, seesData, effects);
      break;
    case "rename":
    case "renameat":
    case "renameat2":
      if (second) effects.push({ kind: "rename", ...second, from: place, exchanges: exchanges(call) });
      break;
    case "mkdir":
    case "mkdirat":
      effects.push({ kind: "make", ...place, type: "directory" });
      break;
    case "symlink":
    case "symlinkat":
      effects.push({ kind: "make", ...place, type: "symlink" });
      break;
    case "mknod":
    case "mknodat":
      effects.push({ kind: "make", ...place, type: "node" });
      break;
    case "bind":
      effects.push({ kind: "make", ...place, type: "socket" });
      break;
    case "unlink":
    case "unlinkat":
    case "rmdir":
      effects.push({ kind: "remove", ...place });
      break;
    case "truncate":
    case "truncate64":
      effects.push({ kind: "write", ...place, bytes: 0, opens: true });
      break;
    case "mount":
      // Its source need not be a path at all.
      if (callOf(call).intArgument(3) & MS_BIND) effects.push({ kind: "inspect", ...place });
      if (second) effects.push({ kind: "inspect", ...second });
      break;
    default:
      effects.push({ kind: "inspect", ...place });
  }
}

/** What a call's error tells of its paths. An exec's interpreters are among them. */
export function addFailure(call: SyscallEvent, paths: readonly ResolvedPath[], effects: FileEffect[]): void {
  const { error = "", name } = call;
  const [first] = paths;
  const last = name.startsWith("exec") ? first : paths.at(-1);
  if (!first?.given || !last) return;
  if (error === "ENOENT") addAbsence(call, first, paths, effects);
  // Opening a file with O_DIRECTORY gives ENOTDIR too.
  else if (error === "ENOTDIR" && /stat|access|exec/.test(name)) effects.push({ kind: "miss", ...placeOf(first) });
  else if (error === "ENOTEMPTY") effects.push({ kind: "list", ...placeOf(last) });
  else if (PRESENT.includes(error) || (error === "ENOTDIR" && name.startsWith("rename")))
    effects.push({ kind: "inspect", ...placeOf(last) });
  // `readlink` fails so on all but links, and `access` is asked in order to learn this.
  else if ((error === "EINVAL" && name.startsWith("readlink")) || (error === "EACCES" && name.includes("access"))) {
    effects.push({ kind: "inspect", ...placeOf(first) });
  }
}

function addAbsence(
  call: SyscallEvent,
  first: ResolvedPath,
  paths: readonly ResolvedPath[],
  effects: FileEffect[],
): void {
  if (paths.some(({ lookup }) => lookup?.absent)) {
    for (const named of paths) {
      const { lookup, realPath } = named;
      if (!lookup?.absent) {
        // A script was found, and a file that is to be renamed.
        const isScript = call.name.startsWith("exec");
        if (isScript || (named === first && paths.length > 1)) effects.push({ kind: "inspect", ...placeOf(named) });
      } else
        effects.push({ kind: "miss", ...(lookup.absent === realPath ? missedPlace(named) : placeAt(lookup.absent)) });
    }
    return;
  }
  const makesName = isOpen(call) ? open.openFlagsOf(call) & open.O_CREAT : MAKES_NAME.test(call.name);
  const { path, realPath, assumed } = missedPlace(first);
  const isParent = makesName && paths.length === 1;
  effects.push({
    kind: "miss",
    path: isParent ? parentOf(path) : path,
    realPath: isParent ? parentOf(realPath) : realPath,
    assumed,
  });
}

/** A link that leads nowhere is there, and its target is not. */
function missedPlace(named: ResolvedPath): FilePlace {
  const place = placeOf(named);
  const name = place.path.slice(place.path.lastIndexOf("/"));
  const endsInLink = named.lookup?.links.some(({ path }) => path.endsWith(name));
  return endsInLink ? placeAt(place.realPath) : place;
}
