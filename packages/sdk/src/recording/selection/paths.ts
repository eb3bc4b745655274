import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { ByteString } from "../../trace/options.js";
import { compileGlob } from "./glob.js";

const REMEMBERED_ANSWERS = 4096;

const bytesOf = (text: string): string => Buffer.from(text).toString("latin1");

/** Tests a path as a live trace does: against each pattern as given, made absolute, and with its links resolved. */
export function compilePaths(patterns: readonly ByteString[]): (path: string) => boolean {
  const forms = new Set(patterns.flatMap((pattern) => formsOf(Buffer.from(pattern))).map(bytesOf));
  const globs = [...forms].map(compileGlob);
  const answers = new Map<string, boolean>();
  return (path) => {
    let answer = answers.get(path);
    if (answer === undefined) {
      const bytes = bytesOf(path);
      answer = forms.has(bytes) || globs.some((matches) => matches(bytes));
      if (answers.size >= REMEMBERED_ANSWERS) answers.clear();
      answers.set(path, answer);
    }
    return answer;
  };
}

function formsOf(pattern: Buffer): string[] {
  const forms = [`${pattern}`];
  try {
    forms.push(resolve(`${pattern}`));
    forms.push(realpathSync.native(pattern));
  } catch {
    // The file need not exist here, or any more.
  }
  return forms;
}
