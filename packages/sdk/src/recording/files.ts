import { type BlockedEvent, mentionsOf, type PathMatcher, type SyscallEvent } from "@ptx/core";
import type { FileTracker } from "../tracker/index.js";

// Which files a call is about. Ask before the tracker follows the call, or a `close` has lost its file.

type Call = SyscallEvent | BlockedEvent;

/** Whether a path that it names matches, in any of its forms, or the file of one of its descriptors. */
export function touches(call: Call, files: FileTracker, matcher: PathMatcher): boolean {
  const { paths, descriptors } = mentionsOf(call);
  const named = paths.length > 0 ? files.paths(call) : files.socketPaths(call);
  // Each is tried, for the matcher to learn from.
  const selected = named.filter(({ given, path, realPath }) => {
    return given !== "" && (matcher.matchesLookup(path ?? given, realPath ?? given) || matcher.matches(given));
  });
  return selected.length > 0 || descriptors.some((fd) => matcher.matches(files.descriptor(call, fd)?.realPath ?? ""));
}

/** Its first descriptor, and its first path made absolute or else that descriptor's file. */
export function subjectOf(call: Call, files: FileTracker): { fd: number | undefined; path: string | undefined } {
  const { paths, descriptors } = mentionsOf(call);
  const [fd] = descriptors;
  const named = paths.length > 0 ? files.paths(call)[0] : undefined;
  if (named) return { fd, path: named.path ?? named.given };
  return { fd, path: fd === undefined ? undefined : files.descriptor(call, fd)?.path };
}
