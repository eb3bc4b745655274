import { blob, type Kind, List, setBits, writeBits } from "../dsl.js";

/** As many as the kernel can be built for. */
const MOST_PROCESSORS = 8192;

/** A target of `bytes` bytes, with a bit for each processor. */
export function cpuSet(bytes: string): Kind<List<number>> {
  const set = blob(
    { count: bytes, max: MOST_PROCESSORS / 8 },
    (scope, offset) => new List(setBits(scope, offset, scope.end), scope.truncated),
    ({ items, truncated }) => `[${[...items, ...(truncated ? ["..."] : [])].join(" ")}]`,
  );
  const write: Kind["write"] = (value, writer) => {
    const length = Math.min(
      writer.scope.quantity(bytes),
      writer.scope.quantity("result") || Infinity,
      MOST_PROCESSORS / 8,
    );
    writer.rest("");
    const highest = Array.isArray(value) ? value.reduce((most, cpu) => Math.max(most, Number(cpu) || 0), 0) : 0;
    const needed = Math.min(Math.ceil((highest + 1) / 8), MOST_PROCESSORS / 8);
    writeBits(value, Math.max(length, needed), writer);
  };
  return { ...set, write };
}
