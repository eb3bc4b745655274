// The files that a call names, found from its row as the engine's path filter finds them from the capture plan.

import type { Style } from "../decode/style.js";
import { Text, Unread } from "../decode/values.js";
import { callOf } from "../events/syscall.js";
import type { BlockedEvent, SyscallEvent } from "../events/types.js";
import { hasDirectory, rolesOf } from "../table/file-arguments.js";
import type { Signature } from "../table/signature.js";

export interface PathMention {
  readonly path: string;
  /** The descriptor that a relative path starts from; -100 (`AT_FDCWD`) for the working directory. */
  readonly directory: number;
}

export interface Mentions {
  readonly paths: readonly PathMention[];
  /** Arguments, and also members of sets and messages. Never negative. */
  readonly descriptors: readonly number[];
  readonly returnsDescriptor: boolean;
  /** It names a path that could not be read. */
  readonly hasUnreadPath: boolean;
}

const AT_FDCWD = -100;

export function mentionsOf(event: SyscallEvent | BlockedEvent): Mentions {
  const { signature, values, descriptors: parsed } = callOf(event).decodeFirst(countWithRoles);
  const roles = rolesOf(signature);
  const paths: PathMention[] = [];
  const descriptors: number[] = [];
  let hasUnreadPath = false;
  for (let index = 0; index < roles.length; index++) {
    const value = values[index];
    if (value === undefined || (parsed && roles[index] !== "path")) continue;
    if (roles[index] === "descriptor") {
      if ((value as number) >= 0) descriptors.push(value as number);
    } else if (roles[index] === "holds descriptors") {
      signature.fields[index]?.kind.show(value, collectInto(descriptors));
    } else if (roles[index] === "path" && value instanceof Text) {
      const directory = hasDirectory(event.name, roles, index) ? (values[index - 1] as number) : AT_FDCWD;
      paths.push({ path: value.toString(), directory });
    } else if (roles[index] === "path" && value instanceof Unread) hasUnreadPath ||= !value.isNull;
  }
  return { paths, descriptors: parsed ?? descriptors, returnsDescriptor: signature.returns === "fd", hasUnreadPath };
}

const countWithRoles = (signature: Signature): number => rolesOf(signature).findLastIndex(Boolean) + 1;

/** Whatever its shape, a value that is shown asks its style about each descriptor in it. */
function collectInto(descriptors: number[]): Style {
  return {
    verbose: true,
    constants: undefined,
    stringLimit: 0,
    arrayLimit: Number.POSITIVE_INFINITY,
    get atExit() {
      return this;
    },
    quote: () => "",
    descriptor(fd) {
      if (fd >= 0) descriptors.push(fd);
      return "";
    },
  };
}
