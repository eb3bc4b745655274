// Imports go one way, between packages and between folders. An import of types counts too.
import { dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { rustImportsOf } from "./rust-imports.js";
import { hasSubfolders, sourcesIn } from "./sources.js";

const specifiersIn = (text) => ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);

/** A language's entry lists its trees of source, and gives the paths that a file imports from its own tree. */
const LANGUAGES = [
  {
    trees: ["packages/core/src", "packages/sdk/src", "packages/cli/src"],
    ending: ".ts",
    importsOf: ({ path, text }) =>
      specifiersIn(text)
        .filter((specifier) => specifier.startsWith("."))
        .map((specifier) => join(dirname(path), specifier.replace(/\.js$/, ".ts"))),
    // The loose files of a folder count as one part beside its subfolders. Its index, which gathers them, is apart.
    partOf: (folder, file) => (file === "index.ts" && hasSubfolders(folder) ? `${folder}/index.ts` : `${folder}/*.ts`),
  },
  {
    trees: ["tracee", "fast", "symbols", "engine"].map((name) => `crates/${name}/src`),
    ending: ".rs",
    importsOf: rustImportsOf,
    // Here every file is a module, and so a part of its own.
    partOf: (folder, file) => `${folder}/${file}`,
  },
];

/** An import joins two parts of the innermost folder that holds both files. A subfolder is one part. */
function partsJoinedBy(from, to, partOf) {
  const paths = [from.split("/"), to.split("/")];
  let depth = 0;
  while (paths.every((path) => depth < path.length - 1) && paths[0][depth] === paths[1][depth]) depth++;
  const folder = paths[0].slice(0, depth).join("/");
  return paths.map((path) => (depth < path.length - 1 ? `${folder}/${path[depth]}` : partOf(folder, path[depth])));
}

/** Each circle, as one import for each of its steps. */
function circlesAmong(imports, partOf) {
  const steps = new Map();
  for (const [from, to] of imports) {
    const [source, target] = partsJoinedBy(from, to, partOf);
    if (source !== target) steps.set(source, (steps.get(source) ?? new Map()).set(target, `${from} -> ${to}`));
  }
  const circles = [];
  const finished = new Set();
  function visit(part, parts, way) {
    if (parts.includes(part)) circles.push(way.slice(parts.indexOf(part)));
    else if (!finished.has(part)) {
      for (const [next, step] of steps.get(part) ?? []) visit(next, [...parts, part], [...way, step]);
      finished.add(part);
    }
  }
  for (const part of steps.keys()) visit(part, [], []);
  return circles;
}

for (const { trees, ending, importsOf, partOf } of LANGUAGES) {
  test.for(trees)("no imports go in a circle in %s", (tree) => {
    const imports = sourcesIn(tree, ending).flatMap((file) => importsOf(file).map((target) => [file.path, target]));
    expect(imports).not.toEqual([]);
    expect(circlesAmong(imports, partOf)).toEqual([]);
  });
}

test.for([
  ["two folders", "s/a/x.ts>s/b/y.ts s/b/z.ts>s/a/w.ts", 1],
  ["three folders, through a subfolder", "s/a/x.ts>s/b/y.ts s/b/deep/z.ts>s/c/w.ts s/c/w.ts>s/a/v.ts", 1],
  ["a folder and its subfolder", "s/a/x.ts>s/a/b/y.ts s/a/b/y.ts>s/a/z.ts", 1],
  ["a diamond", "s/a/x.ts>s/b/y.ts s/a/x.ts>s/c/z.ts s/b/y.ts>s/d/w.ts s/c/z.ts>s/d/w.ts", 0],
])("the search for circles judges %s rightly", ([, imports, count]) => {
  const pairs = imports.split(" ").map((pair) => pair.split(">"));
  expect(circlesAmong(pairs, LANGUAGES[0].partOf)).toHaveLength(count);
});

test.for([
  ["core", ["@ptx/engine"]],
  ["sdk", ["@ptx/core"]],
  ["cli", ["@ptx/sdk", "@ptx/core"]],
])("%s imports only the packages below it", ([name, allowed]) => {
  const used = sourcesIn(`packages/${name}/src`, ".ts").flatMap(({ text }) => specifiersIn(text));
  expect([...new Set(used)].filter((from) => from.startsWith("@ptx/") && !allowed.includes(from))).toEqual([]);
});

test("the CLI traces through the SDK's public exports, and takes from core only what has no place among them", () => {
  const names = sourcesIn("packages/cli/src", ".ts").flatMap(({ text }) =>
    [...text.matchAll(/\{([^}]*)\} from "@ptx\/core"/g)].flatMap(([, list]) => list.match(/\w+/g)),
  );
  expect([...new Set(names)].sort()).toEqual(["compatProbes", "nearestWord"]);
});
