import { type BlockedEvent, callOf, type DescriptorInfo, mentionsOf, pathsOf, type SyscallEvent } from "@ptx/core";
import type { Coverage } from "./coverage.js";
import { hasFlag } from "./flags.js";
import { type Lookup, readLookup } from "./lookups.js";
import { messagesOf, type SocketAddress, showAddress } from "./messages.js";
import { describeLink } from "./open-file.js";
import { exactText, join, normalize } from "./path-text.js";
import { unwrapped } from "./socketcall.js";
import type { Thread, Threads } from "./threads.js";
import type { NamedPath, ThreadId } from "./types.js";

const AT_FDCWD = -100;

type Call = SyscallEvent | BlockedEvent;

type Directory = Pick<NamedPath, "path" | "realPath">;

const PARENT_STEP = /(^|\/)\.\.(\/|$)/;
const NAMES_ADDRESSES = /^(bind|connect|sendto|sendm?msg|socketcall)$/;

/** A path with what the engine noted about it. As data it is the three fields that every trace can tell. */
export class ResolvedPath implements NamedPath {
  readonly #realPath: string | undefined;
  readonly #lookup: Lookup | undefined;

  constructor(
    readonly given: string,
    readonly path: string | undefined,
    readonly assumed: boolean,
    realPath: string | undefined,
    lookup?: Lookup,
  ) {
    this.#realPath = realPath;
    this.#lookup = lookup;
  }

  get realPath(): string | undefined {
    return this.#realPath;
  }

  get lookup(): Lookup | undefined {
    return this.#lookup;
  }
}

/** Makes the paths in a call absolute: by their text, unless the engine has noted that they lead elsewhere. */
export class Resolver {
  /** A `chdir` must keep its answer after it has taken effect. */
  #latest: Call | undefined;
  #latestPaths: readonly ResolvedPath[] = [];
  #latestIsUnread = false;

  constructor(
    private readonly threads: Threads,
    private readonly knows: Coverage,
  ) {}

  paths(call: Call): readonly ResolvedPath[] {
    if (this.#latest === call) return this.#latestPaths;
    const { paths, hasUnreadPath } = mentionsOf(call);
    this.#latestPaths = paths.map(({ path, directory }, index) => {
      const given = exactText(path, () => pathsOf(call)[index]);
      return this.#resolve(call, given, directory, index);
    });
    this.#latestIsUnread = hasUnreadPath;
    this.#latest = call;
    return this.#latestPaths;
  }

  hasUnreadPath(call: Call): boolean {
    this.paths(call);
    return this.#latestIsUnread;
  }

  /** For an exec: its `#!` interpreters and its loader. */
  interpreters(call: Call): ResolvedPath[] {
    return (callOf(call).hasLookups ? callOf(call).message.interpreters : []).map(readLookup).map((lookup) => {
      return new ResolvedPath(lookup.path, lookup.path, false, lookup.realPath, lookup);
    });
  }

  socketPaths(call: Call): ResolvedPath[] {
    if (!NAMES_ADDRESSES.test(call.name)) return [];
    const inner = unwrapped(call as SyscallEvent);
    const isSingle = inner.name === "bind" || inner.name === "connect";
    const addresses = isSingle ? [inner.args.addr] : messagesOf(inner).map(({ address }) => address);
    const paths = addresses.flatMap((address) => address?.sun_path || []).filter((path) => !path.startsWith("\0"));
    return paths.map((path, index) => this.#resolve(call, path, AT_FDCWD, index));
  }

  address(call: Call, address: SocketAddress): string | undefined {
    return showAddress(address, (path) => this.#byText(call, path, AT_FDCWD).path);
  }

  /** The kernel's own answer comes first, where the trace has it. */
  directory(call: Call, thread: Thread | undefined, dirfd: number): Directory | undefined {
    const target = lookedUp(call, dirfd);
    if (target) return describeLink(target.path);
    if (dirfd === AT_FDCWD) return { path: thread?.directories.cwd, realPath: thread?.directories.cwd };
    if (!this.knows.descriptors) return undefined;
    const closed = call.name === "execveat" ? thread?.closedByExec?.get(dirfd) : undefined;
    return closed ?? thread?.files.get(dirfd)?.file;
  }

  #resolve(call: Call, given: string, dirfd: number, index: number): ResolvedPath {
    const byText = this.#byText(call, given, dirfd);
    const noted = callOf(call).hasLookups && callOf(call).message.lookups.find((it) => (it.index ?? 0) === index);
    if (!noted) return byText;
    const lookup = readLookup(noted);
    const path = lookup.path || (byText.path ?? lookup.realPath);
    return new ResolvedPath(given, path, byText.assumed && !lookup.path, lookup.realPath, lookup);
  }

  #byText(call: Call, given: string, dirfd: number): ResolvedPath {
    const thread = this.threads.find(call);
    if (given.startsWith("/")) {
      const ownRoot = thread ? thread.directories.root : "/";
      const root = isInRoot(call) ? this.directory(call, thread, dirfd)?.realPath : ownRoot;
      const path = root === "/" ? normalize(given) : root && join(root, normalize(given));
      return new ResolvedPath(given, path, false, path);
    }
    // An empty path stands for the descriptor itself, if it stands for anything.
    const isNothing = given === "" && call.type === "syscall" && call.error === "ENOENT";
    const base = isNothing ? undefined : this.directory(call, thread, dirfd);
    const from = (directory: string | undefined): string | undefined =>
      directory && given ? join(directory, given) : directory;
    const realPath = from(base?.realPath);
    // The parent of a directory that was opened through a link is not the link's.
    const path = base?.path === base?.realPath || PARENT_STEP.test(given) ? realPath : from(base?.path);
    const isGuess = dirfd === AT_FDCWD && !this.knows.directories && !lookedUp(call, dirfd);
    return new ResolvedPath(given, path, isGuess && path !== undefined, realPath);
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
