// Which of a row's arguments are paths and descriptors. The capture plan and the reader of events both ask here.
import type { Kind } from "../decode/kind.js";
import type { Model } from "../decode/model.js";
import type { Signature } from "./signature.js";

type Role = "path" | "descriptor" | "holds descriptors" | undefined;

const rolesBySignature = new WeakMap<Signature, readonly Role[]>();

/** Whether the path at `index` starts from the descriptor before it. An inotify descriptor is no directory. */
export function hasDirectory(name: string, roles: readonly Role[], index: number): boolean {
  return roles[index - 1] === "descriptor" && name !== "inotify_add_watch";
}

/** What each of the signature's fields is to a search for files. */
export function rolesOf(signature: Signature): readonly Role[] {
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
