// An event as one line of the index. Each field begins with a control character of its own, which no traced text has
// once it is printable. So a query is a few regular expressions, and most pages are passed over without being split.
import { ABIS, errnoName, errnoNumber, syscallNames, syscallNumber, type TraceEvent } from "@ptx/core";
import { printable } from "../format/amounts.js";
import { escapeBytes } from "../format/quote.js";
import { compileSelection } from "../recording/selection.js";
import type { EventQuery, IndexedEvent } from "./types.js";

const [NUMBERS, NAME, FAILURE, DESCRIPTOR, PATH, TEXT, MORE] = ["\x01", "\x02", "\x03", "\x04", "\x05", "\x06", "\x07"];
const FIELDS = new RegExp(`[${NUMBERS}-${MORE}][^${NUMBERS}-${MORE}]*`, "g");

export interface Row
  extends Pick<IndexedEvent, "pid" | "tid" | "elapsed" | "duration" | "name" | "paths" | "descriptors"> {
  /** An error's name, or anything else for another failure. */
  readonly failure: string | undefined;
  /** Both are lines that end in a newline. */
  readonly text: string;
  readonly fullText: string | undefined;
}

export function encodeRow(row: Row): string {
  let line = `${NUMBERS}${row.pid} ${row.tid} ${row.elapsed} ${row.duration ?? ""}${NAME}${row.name}`;
  if (row.failure !== undefined) line += FAILURE + row.failure;
  for (const { fd, file } of row.descriptors) line += `${DESCRIPTOR}${file} ${fd}`;
  for (const path of row.paths) line += PATH + (/[^ -~]/.test(path) ? printable(path) : path);
  if (row.fullText !== undefined) line += MORE + row.fullText.trimEnd().replaceAll("\n", MORE);
  return line + TEXT + row.text;
}

export function decodeRow(line: string, position: number): IndexedEvent {
  const fields = line.match(FIELDS) ?? [];
  const all = (mark: string): string[] => fields.filter((field) => field[0] === mark).map((field) => field.slice(1));
  const [pid, tid, elapsed, duration] = (all(NUMBERS)[0] ?? "").split(" ");
  const [text = ""] = all(TEXT);
  return {
    position,
    pid: Number(pid),
    tid: Number(tid),
    elapsed: Number(elapsed),
    duration: duration ? Number(duration) : undefined,
    name: all(NAME)[0] ?? "",
    failed: line.includes(FAILURE),
    text,
    fullText: all(MORE).join("\n") || text,
    paths: all(PATH),
    descriptors: all(DESCRIPTOR).map((pair) => {
      const [file, fd] = pair.split(" ");
      return { fd: Number(fd), file: Number(file) };
    }),
  };
}

const literal = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
const oneOf = (words: readonly (string | number)[]): string => `(?:${words.join("|") || "(?!)"})`;

function namesOf(syscalls: readonly string[]): string[] {
  const isSelected = compileSelection({ syscalls }) ?? Boolean;
  return [...new Set(ABIS.flatMap((abi) => syscallNames(abi)))].filter((name) => {
    const abi = ABIS.find((candidate) => syscallNumber(name, candidate) !== undefined);
    return abi && isSelected({ type: "syscall", abi, number: syscallNumber(name, abi) } as TraceEvent, undefined);
  });
}

export interface Matcher {
  /** False only if no line of the text can match. */
  mayMatch(text: string): boolean;
  matches(event: IndexedEvent): boolean;
}

export function compileQuery({ pids, syscalls, errors, failed, path, file, text }: EventQuery): Matcher {
  const sources = [
    pids && `${NUMBERS}${oneOf(pids.map(Number))} `,
    syscalls && `${NAME}${oneOf(namesOf(syscalls))}(?![\\w])`,
    errors && `${FAILURE}${oneOf(errors.map((error) => errnoName(errnoNumber(error))))}(?![\\w])`,
    failed && FAILURE,
    file !== undefined && `${DESCRIPTOR}${Number(file)} `,
  ];
  const patterns = sources.flatMap((source) => (source ? [new RegExp(source)] : []));
  const pathParts = path ? printable(path).split("*").filter(Boolean) : [];
  // A line has what is not ASCII as escapes, and a path has it as it is.
  const wanted =
    text && new RegExp(oneOf([text, escapeBytes(Buffer.from(text))].map(literal)), /\p{Lu}/u.test(text) ? "" : "i");
  if (wanted) patterns.push(wanted);
  return {
    mayMatch: (lines) =>
      patterns.every((pattern) => pattern.test(lines)) && pathParts.every((part) => lines.includes(part)),
    matches: (event) =>
      (!path || event.paths.some((candidate) => hasInOrder(candidate, pathParts))) &&
      (!wanted || [event.text, event.fullText, ...event.paths].some((candidate) => wanted.test(candidate))),
  };
}

function hasInOrder(text: string, parts: readonly string[]): boolean {
  let from = 0;
  return parts.every((part) => {
    const at = text.indexOf(part, from);
    from = at + part.length;
    return at !== -1;
  });
}
