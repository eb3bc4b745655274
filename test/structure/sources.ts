import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../harness/programs.js";

/** The hand-written files with that ending under a folder, as `{ path, text }`. Paths start at the project's root. */
export function sourcesIn(folder, ending) {
  return readdirSync(join(root, folder), { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => path.endsWith(ending) && !/\/(generated|dist|target|node_modules)\//.test(path))
    .sort()
    .map((path) => ({ path, text: readFileSync(join(root, path), "utf8") }));
}

export function hasSubfolders(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true }).some((entry) => entry.isDirectory());
}
