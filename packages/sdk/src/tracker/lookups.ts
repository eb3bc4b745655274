// What the engine noted about a path while it traced. See `Lookup` in ptx.proto.
import type { wire } from "@ptx/core";
import { textOf } from "./path-text.js";
import type { BlindSpot } from "./types.js";

/** A path that it does not give is empty. */
export interface Lookup {
  readonly path: string;
  readonly realPath: string;
  readonly links: readonly { readonly path: string; readonly target: string }[];
  readonly passed: readonly string[];
  readonly absent: string;
  readonly doubt: BlindSpot | undefined;
}

/** In the order of the schema's Doubt. */
const DOUBTS: readonly (BlindSpot | undefined)[] = [undefined, "removed", "file system", "namespace", "program"];

export function readLookup({ path, realPath, links, passed, absent, doubt }: wire.Lookup.$Properties): Lookup {
  return {
    path: textOf(path),
    realPath: textOf(realPath),
    links: (links ?? []).map((link) => ({ path: textOf(link.path), target: textOf(link.target) })),
    passed: (passed ?? []).map(textOf),
    absent: textOf(absent),
    doubt: DOUBTS[doubt ?? 0],
  };
}
