// The comparison itself must be able to fail.
import { expect, test } from "vitest";
import { assertSameLines, unmatched } from "./comparison.mjs";

const LINES = ['access("ptx:begin", F_OK) = -1', "a() = 0", "b() = 0", "c() = 0"];

test.for([
  ["a missing line", [LINES.slice(0, -1)]],
  ["an extra line at the end", [[...LINES, "d() = 0"]]],
  ["a line that comes twice", [LINES.toSpliced(1, 0, "a() = 0")]],
  ["an extra thread", [LINES, ["d() = 0"]]],
  ["another result", [LINES.with(2, "b() = 1")]],
])("%s fails a comparison", ([, ours]) => {
  assertSameLines({ theirs: [LINES], ours: [LINES] });
  expect(() => assertSameLines({ theirs: [LINES], ours })).toThrow(/differ/);
  expect(unmatched(LINES, ours.flat())).not.toEqual([]);
});
