// Whether the name in a failed call comes back in what the program writes next. The words around it are never read,
// so this holds in any language.
import { baseName, stemOf } from "../searches/names.js";
import type { Finding } from "./finding.js";

export interface Echo {
  /** `stem` is a module's name without its file's extension. */
  readonly kind: "name" | "stem";
  /** The one of the finding's subjects that came back. */
  readonly subject: string;
  /** Where in the text. */
  readonly at: number;
}

const NAME_CHARACTER = /[\w+-]/;
const PATH_BEFORE = /[\w.+@/-]*$/;
const LONGEST_FOLDER = 300;
const SHORTEST_STEM = 3;

export function echoOf({ subjects, intent }: Finding, text: string, program: string): Echo | undefined {
  const earliest = (kind: Echo["kind"], find: (subject: string) => number | undefined): Echo | undefined => {
    const found = subjects.map((subject) => ({ subject, at: find(subject) ?? text.length }));
    const [first] = found.sort((a, b) => a.at - b.at);
    return first && first.at < text.length ? { kind, ...first } : undefined;
  };
  if (text === "") return undefined;
  if (intent === "connect" || intent === "listen") {
    return earliest("name", (address) => findWord(/\d+$/.exec(address)?.[0] ?? baseName(address), text));
  }
  return (
    earliest("name", (path) => findPath(path, text, program)) ??
    earliest("stem", (path) => findStem(path, text, program))
  );
}

const libraryOf = (path: string): string | undefined => /^lib(.+)\.(so|a)$/.exec(baseName(path))?.[1];

function findPath(path: string, text: string, program: string): number | undefined {
  const name = baseName(path).trimEnd();
  const isThisPath = (start: number): boolean => {
    const folder = PATH_BEFORE.exec(text.slice(Math.max(0, start - LONGEST_FOLDER), start))?.[0] ?? "";
    // A program signs its messages with its own name.
    if (folder === "") return name !== program;
    const written = `${folder}${name}`.replace(/^(.*\/)?\.\.?\//, "").replace(/\/+/g, "/");
    return `/${path.trimEnd()}`.endsWith(written.startsWith("/") ? written : `/${written}`);
  };
  const library = libraryOf(path);
  return findWord(name, text, isThisPath) ?? (library === undefined ? undefined : findWord(`-l${library}`, text));
}

function findStem(path: string, text: string, program: string): number | undefined {
  const stem = libraryOf(path) ?? stemOf(path);
  if (stem === baseName(path) || stem === program || stem.length < SHORTEST_STEM) return undefined;
  return findWord(stem, text, (start) => text[start - 1] !== "/" && text[start + stem.length] !== "/");
}

/** As a whole word, and not as the beginning of a longer name with an extension. */
function findWord(word: string, text: string, accepts = (_start: number): boolean => true): number | undefined {
  for (let start = word ? text.indexOf(word) : -1; start >= 0; start = text.indexOf(word, start + 1)) {
    const end = start + word.length;
    const goesOn = NAME_CHARACTER.test(text[end] ?? "") || (text[end] === "." && /\w/.test(text[end + 1] ?? ""));
    if (!goesOn && !NAME_CHARACTER.test(text[start - 1] ?? "") && accepts(start)) return start;
  }
  return undefined;
}
