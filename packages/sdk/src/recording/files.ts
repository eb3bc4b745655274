import { type BlockedEvent, mentionsOf, type SyscallEvent } from "@ptx/core";
import type { FileTracker } from "../tracker/index.js";

// Which files a call is about. Ask before the tracker follows the call, or a `close` has lost its file.

type Call = SyscallEvent | BlockedEvent;

/** Whether a path that it names, as written or made absolute, or the file of one of its descriptors, passes. */
export function touches(call: Call, files: FileTracker, test: (path: string) => boolean): boolean {
  const { paths, descriptors } = mentionsOf(call);
  const passes = (path: string | undefined): boolean => path !== undefined && test(path);
  return (
    descriptors.some((fd) => passes(files.descriptor(call, fd)?.path)) ||
    (paths.length > 0 && files.paths(call).some(({ given, path }) => test(given) || passes(path)))
  );
}

/** Its first descriptor, and its first path made absolute or else that descriptor's file. */
export function subjectOf(call: Call, files: FileTracker): { fd: number | undefined; path: string | undefined } {
  const { paths, descriptors } = mentionsOf(call);
  const [fd] = descriptors;
  const named = paths.length > 0 ? files.paths(call)[0] : undefined;
  if (named) return { fd, path: named.path ?? named.given };
  return { fd, path: fd === undefined ? undefined : files.descriptor(call, fd)?.path };
}
