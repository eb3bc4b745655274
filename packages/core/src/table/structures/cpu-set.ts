import { blob, type Kind, List, setBits } from "../dsl.js";

/** As many as the kernel can be built for. */
const MOST_PROCESSORS = 8192;

/** A target of `bytes` bytes, with a bit for each processor. */
export function cpuSet(bytes: string): Kind<List<number>> {
  return blob(
    { count: bytes, max: MOST_PROCESSORS / 8 },
    (scope, offset) => new List(setBits(scope, offset, scope.end), scope.truncated),
    ({ items, truncated }) => `[${[...items, ...(truncated ? ["..."] : [])].join(" ")}]`,
  );
}
