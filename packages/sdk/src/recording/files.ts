import { resolve } from "node:path";
import {
  type BlockedEvent,
  mentionsOf,
  type PathMention,
  type SpawnEvent,
  type SyscallEvent,
  type TraceEvent,
} from "@ptx/core";

type Call = SyscallEvent | BlockedEvent;

/** Tells which files a call is about. Ask about an event before following it. */
export class FileResolver {
  constructor(running: readonly SpawnEvent[]) {
    for (const event of running) this.follow(event);
  }

  follow(_event: TraceEvent): void {}

  /** Whether a path that it names, as written or made absolute, or the target of one of its descriptors, passes. */
  touches(call: Call, test: (path: string) => boolean): boolean {
    const { paths, descriptors } = mentionsOf(call);
    const passes = (path: string | undefined): boolean => path !== undefined && test(path);
    return (
      descriptors.some((fd) => passes(this.#targetOf(call, fd))) ||
      paths.some((mention) => test(mention.path) || passes(this.#absolute(call, mention)))
    );
  }

  /** Its first descriptor, and its first path made absolute or else that descriptor's target. */
  subjectOf(call: Call): { fd: number | undefined; path: string | undefined } {
    const { paths, descriptors } = mentionsOf(call);
    const [named, fd] = [paths[0], descriptors[0]];
    if (named) return { fd, path: this.#absolute(call, named) ?? named.path };
    return { fd, path: fd === undefined ? undefined : this.#targetOf(call, fd) };
  }

  #absolute(call: Call, { path, directory }: PathMention): string | undefined {
    const base = path.startsWith("/") ? "/" : this.#targetOf(call, directory);
    if (path === "") return directory >= 0 ? base : undefined;
    return base?.startsWith("/") ? resolve(base, path) : undefined;
  }

  #targetOf(call: Call, fd: number): string | undefined {
    return call.descriptors.find((known) => known.fd === fd && !known.atExit)?.path;
  }
}
