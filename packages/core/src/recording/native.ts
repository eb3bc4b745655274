import { engine } from "../session/channel.js";

/** Decompresses one zstd frame off the event loop. Rejects a wrong checksum, and more content than `capacity`. */
export function decompressFrame(frame: Uint8Array, capacity: number): Promise<Buffer> {
  return engine().decompressFrame(frame, capacity);
}

/** One zstd frame, with its size and a checksum. */
export function compressFrame(content: Uint8Array): Buffer {
  return engine().compressFrame(content);
}

/** Answers are remembered, because a recording names the same few paths again and again. */
const MOST_ANSWERS = 4096;

export interface PathMatcher {
  matches(path: string): boolean;
  /** For a path that a call looked up. If it matches, so does `realPath` from then on. */
  matchesLookup(path: string, realPath: string): boolean;
}

/** The engine's own test of a path against the paths and globs of a selection. */
export function pathMatcher(patterns: readonly string[]): PathMatcher {
  const matcher = new (engine().PathMatcher)([...patterns]);
  const answers = new Map<string, boolean>();
  function matches(path: string): boolean {
    let answer = answers.get(path);
    if (answer === undefined) {
      answer = matcher.matches(path);
      if (answers.size >= MOST_ANSWERS) answers.clear();
      answers.set(path, answer);
    }
    return answer;
  }
  function matchesLookup(path: string, realPath: string): boolean {
    if (matches(realPath)) return true;
    if (!matches(path)) return false;
    answers.delete(realPath);
    return matcher.matchesLookup(path, realPath);
  }
  return { matches, matchesLookup };
}
