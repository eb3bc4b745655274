// The files that a call names, found from its row as the engine's path filter finds them from the capture plan.

import type { Kind } from "../decode/kind.js";
import type { Model } from "../decode/model.js";
import type { Style } from "../decode/style.js";
import { Text } from "../decode/values.js";
import { callOf } from "../events/syscall.js";
import type { BlockedEvent, SyscallEvent } from "../events/types.js";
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
}

type Role = "path" | "descriptor" | "holds descriptors" | undefined;

const AT_FDCWD = -100;
const rolesBySignature = new WeakMap<Signature, readonly Role[]>();

export function mentionsOf(event: SyscallEvent | BlockedEvent): Mentions {
  const { signature, values, descriptors: parsed } = callOf(event).decodeFirst(countWithRoles);
  const roles = rolesOf(signature);
  const paths: PathMention[] = [];
  const descriptors: number[] = [];
  for (let index = 0; index < roles.length; index++) {
    const value = values[index];
    if (value === undefined || (parsed && roles[index] !== "path")) continue;
    if (roles[index] === "descriptor") {
      if ((value as number) >= 0) descriptors.push(value as number);
    } else if (roles[index] === "holds descriptors") {
      signature.fields[index]?.kind.show(value, collectInto(descriptors));
    } else if (roles[index] === "path" && value instanceof Text) {
      // An inotify descriptor stands before its path too, but is no directory.
      const hasDirectory = roles[index - 1] === "descriptor" && event.name !== "inotify_add_watch";
      const directory = hasDirectory ? (values[index - 1] as number) : AT_FDCWD;
      paths.push({ path: value.toString(), directory });
    }
  }
  return { paths, descriptors: parsed ?? descriptors, returnsDescriptor: signature.returns === "fd" };
}

const countWithRoles = (signature: Signature): number => rolesOf(signature).findLastIndex(Boolean) + 1;

function rolesOf(signature: Signature): readonly Role[] {
  let roles = rolesBySignature.get(signature);
  if (!roles) {
    roles = signature.fields.map(({ kind }) => roleOf(kind, signature.model));
    rolesBySignature.set(signature, roles);
  }
  return roles;
}

function roleOf(kind: Kind, model: Model): Role {
  const parts = kind.parts?.(model);
  if (parts?.type === "descriptor") return "descriptor";
  if (parts?.type === "pointer" && parts.target.extent?.(model).limit === "path") return "path";
  return holdsDescriptors(kind, model) ? "holds descriptors" : undefined;
}

function holdsDescriptors(kind: Kind, model: Model): boolean {
  const holds = (inner: Kind): boolean => holdsDescriptors(inner, model);
  const extent = kind.extent?.(model);
  if (extent?.controlMessages || extent?.descriptorBits || (extent?.element && holds(extent.element))) return true;
  const parts = kind.parts?.(model);
  switch (parts?.type) {
    case "descriptor":
      return true;
    case "pointer":
      return holds(parts.target);
    case "fields":
      return parts.fields.some((field) => holds(field.kind));
    case "choice":
      return [...Object.values(parts.cases), parts.otherwise].some(holds);
    default:
      return false;
  }
}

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
