// Calls that are generated from the table, with odd arguments, under both tracers. None of them is carried out.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, scratchFolder } from "../../harness/programs";
import { testWithStrace } from "../harness";
import { differences } from "./compare";
import { KNOWN_DIFFERENCES, reasonFor } from "./known";
import { injecting, loadGenerator, runBoth } from "./run";

/** Another seed gives other typical values. */
const SEED = Number(process.env.PTX_SEED ?? 1);

function compare(seed, flags, names = /./, labels = /./) {
  const folder = scratchFolder();
  const { generateCalls, encodeScript } = loadGenerator(folder);
  const calls = generateCalls(seed, names).filter(({ label }) => labels.test(label));
  return runBoth(folder, calls, encodeScript(calls), flags);
}

const report = (lines) => lines.slice(0, 20).map(({ call, theirs, ours }) => `${call.label}\n- ${theirs}\n+ ${ours}`);

for (const [title, seed, flags] of [
  ["that fail", SEED, []],
  ["with an injected result", SEED, injecting(2)],
  ["with an injected result and -v", SEED + 1, [...injecting(2), "-v"]],
]) {
  testWithStrace(`calls ${title} differ from strace's only as the manual says`, async ({ annotate }) => {
    const all = compare(seed, flags);
    const isExplained = (lines) => differences(lines.theirs, lines.ours).every((each) => reasonFor(each, lines));
    expect(report(all.filter((lines) => !isExplained(lines)))).toEqual([]);

    // So that the rules cannot come to excuse everything.
    const same = all.filter(({ theirs, ours }) => theirs === ours).length;
    await annotate(`${same} of ${all.length} lines are the same`);
    expect(all.length).toBeGreaterThan(20_000);
    expect(same / all.length).toBeGreaterThan(0.75);
  });
}

const COMMON = /^(openat|mmap|mprotect|access|lseek|kill|clone|prlimit64|newfstatat|pipe2|wait4|unlinkat|shutdown)$/;

for (const style of ["raw", "verbose"]) {
  testWithStrace(`-X ${style} writes the constants of common calls as strace does`, () => {
    const all = compare(SEED, [`-X${style}`], COMMON, /typical$|zero$/);
    expect(all.length).toBeGreaterThan(40);
    expect(report(all.filter(({ theirs, ours }) => theirs !== ours))).toEqual([]);
  });
}

test("each known difference has a row in the manual", () => {
  const manual = readFileSync(join(root, "docs/differences-from-strace.md"), "utf8");
  expect(KNOWN_DIFFERENCES.filter((reason) => !manual.includes(`\n| ${reason} |`))).toEqual([]);
});

test("a wrong value is found, and no rule excuses it", () => {
  const call = { name: "openat", label: "flags: O_CREAT" };
  const lines = { call, theirs: 'openat(3, "a, b", O_CREAT, 005) = 0', ours: 'openat(3, "a, b", O_EXCL, 005) = 0' };
  const found = differences(lines.theirs, lines.ours);
  expect(found).toEqual([{ theirs: "O_CREAT", ours: "O_EXCL" }]);
  expect(reasonFor(found[0], lines)).toBeUndefined();
});
