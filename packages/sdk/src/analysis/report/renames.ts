import { moved } from "../../tracker/path-text.js";
import { type Allowance, BoundedTable } from "./bounded.js";

const MOST_ANSWERS = 4096;

/** Where files were when the trace began. All its paths are real. */
export class Renames {
  /** By the present name of each thing that was renamed. */
  readonly #origins: BoundedTable<{ readonly name: string; readonly origin: string }>;
  readonly #answers = new Map<string, string | null>();

  constructor(allowance: Allowance) {
    this.#origins = new BoundedTable(allowance);
  }

  get refusals(): number {
    return this.#origins.refusals;
  }

  /** Null unless a directory above `path` has been renamed. */
  formerPath(path: string): string | null {
    if (this.#origins.size === 0) return null;
    let answer = this.#answers.get(path);
    if (answer !== undefined) return answer;
    answer = null;
    for (let end = path.lastIndexOf("/"); end > 0 && answer === null; end = path.lastIndexOf("/", end - 1)) {
      const directory = this.#origins.get(path.slice(0, end));
      if (directory) answer = directory.origin + path.slice(end);
    }
    if (answer === path) answer = null;
    if (this.#answers.size >= MOST_ANSWERS) this.#answers.clear();
    this.#answers.set(path, answer);
    return answer;
  }

  /** The moves happen at once. Without `goesDeep`, nothing below them has been renamed before. */
  add(moves: readonly (readonly [from: string, to: string])[], goesDeep: boolean): void {
    const entries = moves.map(([from, name]) => {
      return { name, origin: this.#origins.get(from)?.origin ?? this.formerPath(from) ?? from };
    });
    for (const { name: old, origin } of goesDeep ? this.#origins.rows() : []) {
      const name = moves.map(([from, to]) => (old === from ? undefined : moved(old, from, to))).find(Boolean);
      if (name === undefined) continue;
      entries.push({ name, origin });
      this.remove(old);
    }
    for (const path of moves.flat()) this.remove(path);
    for (const entry of entries) {
      this.#origins.delete(entry.name);
      this.#origins.add(entry.name, () => entry);
    }
    this.#answers.clear();
  }

  remove(path: string): void {
    if (!this.#origins.get(path)) return;
    this.#origins.delete(path);
    this.#answers.clear();
  }
}
