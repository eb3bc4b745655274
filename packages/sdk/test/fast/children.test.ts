import { expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs.js";
import { callsTo, exited, ofType, traced } from "../engine/tracing.js";

const children = (way) => traced(compile(new URL("programs/children.c", import.meta.url)), [way], { fast: true });

test.each([
  ["one_after_another", 100],
  ["all_at_once", 100],
  ["generations", 100],
  ["failing", 100],
  ["child_lowers_privilege", 1],
  ["child_confines_itself", 1],
  ["parent_lowers_privilege", 101],
])("%s: each child's calls are shown as its own", async (way, count) => {
  const { events, result } = await children(way);
  expect(result).toEqual(exited(0));
  expect(ofType(events, "exit").map(({ exitCode }) => exitCode)).toEqual(Array(count + 1).fill(0));
  const marks = callsTo(events, "lseek").filter(({ args }) => args.fd === -1);
  const marksOf = ({ pid }) => marks.flatMap((mark) => (mark.pid === pid ? Number(mark.args.offset) : []));
  expect(ofType(events, "spawn").slice(1).map(marksOf)).toEqual(Array(count).fill([0, 1, 2, 3, 4]));
});

test("a short-lived child's calls take no stop", async () => {
  const { statistics } = await children("one_after_another");
  // Each round stops for its fork, and may for its exit and its wait. The children's 500 marks must not add to that.
  expect(statistics.calls - statistics.callsWithoutStop).toBeLessThan(500);
  expect(statistics.calls).toBeGreaterThan(900);
});
