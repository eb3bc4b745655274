import { type BlockedEvent, type DescriptorInfo, mentionsOf, pathsOf, type SyscallEvent } from "@ptx/core";
import type { Coverage } from "./coverage.js";
import { hasFlag } from "./flags.js";
import { type SocketAddress, showAddress } from "./messages.js";
import { describeLink } from "./open-file.js";
import { exactText, join, normalize } from "./path-text.js";
import type { Thread, Threads } from "./threads.js";
import type { NamedPath, ThreadId } from "./types.js";

const AT_FDCWD = -100;

type Call = SyscallEvent | BlockedEvent;

/** Makes the paths in a call absolute. */
export class Resolver {
  /** A `chdir` must keep its answer after it has taken effect. */
  #latest: Call | undefined;
  #latestPaths: readonly NamedPath[] = [];

  constructor(
    private readonly threads: Threads,
    private readonly knows: Coverage,
  ) {}

  paths(call: Call): readonly NamedPath[] {
    if (this.#latest === call) return this.#latestPaths;
    this.#latestPaths = mentionsOf(call).paths.map(({ path, directory }, index) => {
      const given = exactText(path, () => pathsOf(call)[index]);
      return this.#resolve(call, given, directory);
    });
    this.#latest = call;
    return this.#latestPaths;
  }

  address(call: Call, address: SocketAddress): string | undefined {
    return showAddress(address, (path) => this.#resolve(call, path, AT_FDCWD).path);
  }

  /** The kernel's own answer comes first, where the trace has it. */
  directory(call: Call, thread: Thread | undefined, dirfd: number): string | undefined {
    const target = lookedUp(call, dirfd);
    if (target) return describeLink(target.path).path;
    if (dirfd === AT_FDCWD) return thread?.directories.cwd;
    if (!this.knows.descriptors) return undefined;
    const closed = call.name === "execveat" ? thread?.closedByExec?.get(dirfd) : undefined;
    return closed ?? thread?.files.get(dirfd)?.file.path;
  }

  #resolve(call: Call, given: string, dirfd: number): NamedPath {
    const thread = this.threads.find(call);
    if (given.startsWith("/")) {
      const root = isInRoot(call) ? this.directory(call, thread, dirfd) : thread ? thread.directories.root : "/";
      return { given, path: root === "/" ? normalize(given) : root && join(root, normalize(given)), assumed: false };
    }
    // An empty path stands for the descriptor itself, if it stands for anything.
    const isNothing = given === "" && call.type === "syscall" && call.error === "ENOENT";
    const base = isNothing ? undefined : this.directory(call, thread, dirfd);
    const path = base && given ? join(base, given) : base;
    const isGuess = dirfd === AT_FDCWD && !this.knows.directories && !lookedUp(call, dirfd);
    return { given, path, assumed: isGuess && path !== undefined };
  }
}

/** What the engine found in /proc for this very call, if `thread` is a call and the engine was asked to look. */
export function lookedUp(thread: ThreadId, fd: number): DescriptorInfo | undefined {
  const call = thread as Partial<Call>;
  const { descriptors } = call;
  if (!descriptors?.length) return undefined;
  const index = descriptors.findIndex((known) => known.fd === fd);
  const found = descriptors[index];
  return found && { ...found, path: exactText(found.path, () => call.bytes?.(`descriptors.${index}.path`)) };
}

function isInRoot(call: Call): boolean {
  return call.name === "openat2" && hasFlag(call.args.how?.resolve, "RESOLVE_IN_ROOT");
}
