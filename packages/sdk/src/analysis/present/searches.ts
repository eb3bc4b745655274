// The paths that were never found, with each search through many folders as one row.
import type { ReportedPath } from "../report/types.js";
import { baseName, commonEnding } from "../searches/names.js";

export interface Search extends ReportedPath {
  /** Where `path` was sought, if in more than one folder. */
  readonly folders: readonly string[];
}

/** Rows keep their order. Paths belong together if the same programs sought the same name, with the same luck. */
export function foldSearches(misses: readonly ReportedPath[]): Search[] {
  const groups = new Map<string, [ReportedPath, ...ReportedPath[]]>();
  for (const miss of misses) {
    const key = [baseName(miss.path), miss.search, miss.programs[0]].join("\0");
    const group = groups.get(key);
    if (group) group.push(miss);
    else groups.set(key, [miss]);
  }
  return [...groups.values()].map((group) => {
    if (group.length === 1) return { ...group[0], folders: [] };
    const path = commonEnding(group.map((miss) => miss.path));
    const folders = group.map(
      (miss) => miss.path.slice(0, -path.length - 1) || (miss.path.startsWith("/") ? "/" : "."),
    );
    const programs = [...new Set(group.flatMap((miss) => miss.programs))];
    return { ...group[0], path, folders, programs, count: group.reduce((sum, { count }) => sum + count, 0) };
  });
}
