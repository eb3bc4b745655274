import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs.js";
import { compileGlob } from "../../src/recording/selection/glob.js";

const words = (pieces, maxLength) => fc.array(fc.constantFrom(...pieces), { maxLength }).map((list) => list.join(""));

test("globs match as the engine's fnmatch does", () => {
  const brackets = ["[ab]", "[!a]", "[^/]", "[a-c]", "[c-a]", "[]a]", "[!]]", "[a-]", "[\\]]", "[[:digit:]b]", "[*?]"];
  const pattern = fc.tuple(words([..."**?ab/]-\xe9", "\\*", "\\a", "\\[", ...brackets], 4), words(["[", "[a", "\\"], 1));
  const cases = fc.sample(fc.tuple(pattern, words([..."aab/1]-*[\\\xe9"], 4)), { seed: 4, numRuns: 30_000 });
  const pairs = cases.map(([pieces, path]) => [pieces.join(""), path]);
  const input = Buffer.from(`${pairs.flat().join("\n")}\n`, "latin1");
  const answers = execFileSync(compile(new URL("fnmatch.c", import.meta.url)), { input, encoding: "latin1" });

  expect(answers.replaceAll("0", "").length).toBeGreaterThan(500);
  expect(pairs.filter(([glob, path], index) => compileGlob(glob)(path) !== (answers[index] === "1"))).toEqual([]);
});

test("many stars and open brackets do not take exponential time", () => {
  expect(compileGlob(`${"*a".repeat(50)}b`)("a".repeat(4000))).toBe(false);
  expect(compileGlob(`[${"[:a:".repeat(200)}`)("a")).toBe(false);
});
