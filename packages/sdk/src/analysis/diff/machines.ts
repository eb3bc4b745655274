// What differs between two runs only because their machines have different architectures.
import { processors, syscallNames, syscallNumber, type wire } from "@ptx/core";
import type { CallTally, Profile } from "./profile.js";

/** Newer architectures have only the first call of each group, so their C libraries make it in place of the others. */
const SUCCESSORS = `openat open creat, newfstatat stat lstat, faccessat access, readlinkat readlink, mkdirat mkdir,
  mknodat mknod, unlinkat unlink rmdir, renameat rename, linkat link, symlinkat symlink, fchmodat chmod,
  fchownat chown lchown, utimensat utime utimes futimesat, getdents64 getdents, pipe2 pipe, dup3 dup2, clone fork vfork,
  ppoll poll pause, pselect6 select, epoll_pwait epoll_wait, epoll_create1 epoll_create, eventfd2 eventfd,
  signalfd4 signalfd, inotify_init1 inotify_init, getpgid getpgrp, setitimer alarm`;

const processorOf = ({ recording }: Profile): (typeof processors)[number] | undefined =>
  processors.find(({ abi }) => abi === recording.header.machine);

/** False if either is a log, which does not name its machine. */
export function differInArchitecture(a: Profile, b: Profile): boolean {
  const [ours, theirs] = [processorOf(a), processorOf(b)];
  return ours !== undefined && theirs !== undefined && ours !== theirs;
}

const isOnAll = (name: string): boolean => processors.every(({ abi }) => syscallNumber(name, abi) !== undefined);

/** Counts each older call as its successor, and leaves out the calls that have no counterpart. */
export function withCommonNames(tallies: Profile["tallies"]): Profile["tallies"] {
  const groups = SUCCESSORS.split(",").map((group) => group.trim().split(" "));
  const successors = new Map(groups.flatMap((names) => names.map((name) => [name, names[0] as string])));
  const merged = (byName: ReadonlyMap<string, CallTally>): Map<string, CallTally> => {
    const result = new Map<string, CallTally>();
    for (const [given, tally] of byName) {
      const name = successors.get(given) ?? given;
      if (isOnAll(name)) result.set(name, sumOf(tally, result.get(name)));
    }
    return result;
  };
  return new Map([...tallies].map(([program, byName]) => [program, merged(byName)]));
}

function sumOf(a: CallTally, b: CallTally | undefined): CallTally {
  if (!b) return a;
  const errors = new Set([...a.errors, ...b.errors]);
  return { calls: a.calls + b.calls, successes: a.successes + b.successes, time: a.time + b.time, errors };
}

/** Of the calls that every architecture has, those that a recording kept. */
export function commonCallsIn(profile: Profile): string[] {
  const abi = processorOf(profile)?.abi;
  const set: wire.NumberSet.$Properties | null | undefined = abi && profile.recording.selection.syscalls?.[abi];
  const isKept = (name: string): boolean =>
    !set || Boolean(set.numbers?.includes(syscallNumber(name, abi) ?? -1)) !== Boolean(set.inverted);
  return abi ? syscallNames(abi).filter(isOnAll).filter(isKept).sort() : [];
}

const SPELLINGS = processors.flatMap(({ spellings }) => spellings);
const ARCHITECTURE = new RegExp(`(?<![a-z\\d])(?:${SPELLINGS.join("|")})(?![a-z\\d])`, "g");
/** The loader's folder and version depend on the architecture too. */
const LOADER = /(?:\/lib64(?=\/ld-))|(?<=ld-linux-ARCH\.so)\.\d/g;

/** Writes `ARCH` for the architecture in a path or an argument, as in `/usr/lib/ARCH-linux-gnu`. */
export function withoutArchitecture(text: string): string {
  return text.replace(ARCHITECTURE, "ARCH").replace(LOADER, (part) => (part === "/lib64" ? "/lib" : ""));
}
