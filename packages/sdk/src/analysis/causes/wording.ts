// Findings as sentences, for a person who does not know syscalls.
import { errorMessage } from "@ptx/core";
import { baseName, commonEnding, folderOf } from "../searches/names.js";
import type { Finding, Intent } from "./finding.js";
import type { Suspect } from "./history.js";
import { inspectProgram } from "./interpreter.js";
import type { Cause } from "./types.js";
import { looksLikeLock } from "./weighing.js";

const VERBS: Record<Intent, string> = {
  run: "run",
  open: "open",
  create: "create",
  enter: "enter",
  change: "change",
  remove: "remove",
  probe: "reach",
  read: "read from",
  write: "write to",
  lock: "lock",
  connect: "connect to",
  listen: "listen on",
  spawn: "start a process or thread",
  allocate: "get more memory",
  signal: "signal another process",
  other: "use",
};

const REASONS: Readonly<Record<string, string>> = {
  EACCES: "permission is denied",
  EPERM: "it lacks the privilege",
  ENOSPC: "there is no space left",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file would exceed the limit on its size (ulimit -f)",
  EMFILE: "it has as many files open as it may (ulimit -n)",
  ENOMEM: "memory, or its limit on memory (ulimit -v), is used up",
  EROFS: "the file system is read-only",
  EISDIR: "it is a folder",
  ENOTDIR: "a file stands where a folder is needed",
  EEXIST: "it already exists",
  ENOEXEC: "it is no program that this machine can run",
  ETXTBSY: "it is being run and written at once",
  EPIPE: "nobody reads it any more",
  ECONNREFUSED: "nothing is listening there",
  EADDRINUSE: "the address is already in use",
  EADDRNOTAVAIL: "this machine has no such address",
};

const REASONS_BY_INTENT: Partial<Record<Intent, Readonly<Record<string, string>>>> = {
  lock: { EAGAIN: "another process holds the lock", EACCES: "another process holds the lock" },
  spawn: { EAGAIN: "the limit on processes (ulimit -u) is reached" },
  create: { ENOENT: "its folder does not exist" },
  connect: { ENOENT: "there is no such socket" },
  run: { EACCES: "it is not executable, or permission is denied" },
};

type Wording = Pick<Cause, "subject" | "summary" | "tried">;

/** With `isHere`, the trace was made on this machine, so a program's file may be read for its interpreter. */
export function wordingOf({ finding, echo, process }: Suspect, isHere: boolean): Wording {
  const said = (subject: string, account: string, tried: readonly string[] = []): Wording => {
    return { subject, summary: `${process.program} ${account}.`, tried };
  };
  const { error, intent, subjects, account } = finding;
  const [first = ""] = subjects;
  if (account !== undefined) return said(first, account);
  const unrunnable = error === "ENOENT" && intent === "run" ? missingInterpreter(finding, isHere) : undefined;
  if (unrunnable) return said(unrunnable.subject, unrunnable.account);
  if (error === "EEXIST" && looksLikeLock(first)) {
    return said(first, `found the lock file ${first}: another run is using it, or has left it behind`);
  }
  if (error !== "ENOENT" || intent === "connect") return said(first, failedTo(finding, first));

  const name = baseName(
    (echo?.kind === "name" ? echo.subject : undefined) ??
      (intent === "create" ? subjects.at(-1) : undefined) ??
      commonestOf(subjects),
  );
  const paths = subjects.filter((path) => baseName(path) === name);
  const [path = first] = paths;
  const tried = subjects.length > 1 ? subjects : [];
  if (paths.length === 1 || intent === "create") {
    return said(path, intent === "create" ? failedTo(finding, path) : `could not find ${path}${crlfHint(path)}`, tried);
  }
  const sought = commonEnding(paths) || name;
  return said(sought, `could not find ${sought} in any of the folders that it searched${crlfHint(sought)}`, tried);
}

function commonestOf(paths: readonly string[]): string {
  const count = (path: string): number => paths.filter((other) => baseName(other) === baseName(path)).length;
  const shortness = (path: string): number => -baseName(path).length;
  return paths.toSorted((a, b) => count(b) - count(a) || shortness(b) - shortness(a))[0] ?? "";
}

function failedTo({ error, intent, calls }: Finding, subject: string): string {
  const message = errorMessage(error);
  const reason = REASONS_BY_INTENT[intent]?.[error] ?? REASONS[error] ?? message[0]?.toLowerCase() + message.slice(1);
  if (intent === "connect" && subject.endsWith(":53")) return `could not reach the name server ${subject}: ${reason}`;
  if (intent === "other") return `failed in the call ${/^\w+/.exec(calls[0]?.text ?? "")?.[0]}: ${reason}`;
  const isAboutItself = intent === "spawn" || intent === "allocate" || intent === "signal";
  return `could not ${VERBS[intent]}${isAboutItself ? "" : ` ${subject}`}: ${reason}`;
}

function missingInterpreter(
  { subjects, exists, time }: Finding,
  isHere: boolean,
): { subject: string; account: string } | undefined {
  for (const path of isHere ? subjects.filter((subject) => folderOf(subject) !== "") : []) {
    const interpreter = inspectProgram(path, time)?.interpreter;
    if (interpreter === undefined) continue;
    const account = `could not run ${path}: its interpreter ${interpreter} does not exist${crlfHint(interpreter)}`;
    return { subject: interpreter, account };
  }
  const subject = subjects.at(-1) ?? "";
  const account = `could not run ${subject}: the file is there, so the interpreter that it names is missing`;
  return exists ? { subject, account } : undefined;
}

function crlfHint(name: string): string {
  return name.endsWith("\r") ? ". The name ends in a carriage return, so a script has Windows (CRLF) line endings" : "";
}
