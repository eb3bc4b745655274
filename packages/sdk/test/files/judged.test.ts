import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { realFolder } from "../analysis/recordings.js";
import { judge } from "./judge.js";

const SHUFFLE = fileURLToPath(new URL("shuffle.py", import.meta.url));
const SEEDS = Array.from({ length: Number(process.env.PTX_FILE_SEEDS ?? 5) }, (_, index) => index + 1);

function randomTree(seed) {
  const top = realFolder();
  const numbers = fc.sample(fc.noBias(fc.nat(599)), { seed, numRuns: 2000 });
  const name = () => "abcdef"[numbers.pop() % 6];
  function fill(folder, depth) {
    for (const entry of "abcdef") {
      const [path, choice] = [`${folder}/${entry}`, numbers.pop() % 10];
      if (choice < 6 - 2 * depth) {
        mkdirSync(path);
        fill(path, depth + 1);
      } else if (choice < 7) writeFileSync(path, `was ${path}\n`);
      else if (choice < 9)
        symlinkSync([name(), `${top}/${name()}`, `${top}/${name()}/${name()}`][numbers.pop() % 3], path);
    }
  }
  fill(top, 0);
  return top;
}

/** A content that starts with `->` is a link's target. */
function treeOf(files) {
  const top = realFolder();
  for (const [name, content] of Object.entries({ ...files, "unused/file": "" })) {
    mkdirSync(dirname(`${top}/${name}`), { recursive: true });
    if (content.startsWith("->")) symlinkSync(content.slice(2), `${top}/${name}`);
    else writeFileSync(`${top}/${name}`, content, { mode: content.startsWith("#!") ? 0o755 : 0o644 });
  }
  return top;
}

describe.each([{ fast: false }, { fast: true }])(
  "every change and every input is reported, fast: $fast",
  ({ fast }) => {
    test.for(SEEDS)("of random operations, seed %d", async (seed, { skip }) => {
      const report = await judge(randomTree(seed), "python3", ["-I", "-S", SHUFFLE, `${seed}`, "500"], { fast });
      skip(!report, "the report says that a name was gone before fast mode could look at it");
    });

    async function build(cwd, script, outputs?) {
      const identity = { NAME: "test", EMAIL: "test@example.invalid", DATE: "2001-01-01T00:00:00Z" };
      const git = ["AUTHOR", "COMMITTER"].flatMap((role) =>
        Object.entries(identity).map(([key, value]) => [`GIT_${role}_${key}`, value]),
      );
      const env = { PATH: process.env.PATH, HOME: cwd, ...Object.fromEntries(git) };
      const report = await judge(cwd, "sh", ["-ec", script], { fast, env, outputs });
      expect(report?.files.read.map(({ path }) => path)).not.toContain(`${cwd}/unused/file`);
      return report;
    }

    test("of make with gcc", async () => {
      const cwd = treeOf({
        Makefile:
          "app: out/main.o\n\tcc $< -o $@\nout/main.o: src/main.c\n\t./generate; mkdir stage; cc -Iinclude -c $< -o stage/main.o; mv stage out\n",
        generate: "#!tools/shell\ncat version.in > version.h\n",
        "tools/shell": "->/bin/sh",
        "version.in": "#define VERSION 3\n",
        include: "->vendor/include",
        "vendor/include/api.h": '#include "../config.h"\n',
        "vendor/config.h": "#define OFFSET 4\n",
        "config.h": "#error the decoy\n",
        "src/main.c": '#include <api.h>\n#include "../version.h"\nint main(void) { return VERSION + OFFSET; }\n',
      });
      const { files } = await build(cwd, "make -s; ./app || echo $?");
      expect(files.read.map(({ realPath }) => realPath)).not.toContain(`${cwd}/config.h`);
    });

    test("of git", async () => {
      const cwd = treeOf({ "work/a": "one\n", "work/sub/b": "two\n", "work/link": "->sub/b" });
      const script =
        "cd work; git init -q; git add .; git commit -qm first; git mv sub moved; git commit -qm second; git rev-parse HEAD";
      // The index holds inode numbers.
      await build(cwd, script, (path) => !path.endsWith("/index"));
    });

    test("of tar", async () => {
      const cwd = treeOf({ "real/a": "one\n", "real/sub/b": "two\n", "real/link": "->sub/b", source: "->real" });
      execFileSync("ln", [`${cwd}/real/a`, `${cwd}/unused/alias`]);
      await build(
        cwd,
        "tar --sort=name --mtime=@0 -C source -cf all.tar .; mkdir out; tar -C out -xf all.tar; cat out/link",
      );
    });

    test("of Python's compileall", async () => {
      const cwd = treeOf({
        "real/__init__.py": "",
        "real/a.py": "A = 1\n",
        "real/sub/b.py": "B = 2\n",
        package: "->real",
      });
      await build(cwd, "python3 -I -m compileall -q --invalidation-mode checked-hash package");
    });
  },
);

test.for([
  ["a change", "echo new >link/../made", /to deeply equal \[\]/],
  ["an input", "cat link/../input >made", /Command failed/],
])("the judge finds %s that is misnamed when paths are joined as text", async ([, script, complaint]) => {
  const cwd = treeOf({ "real/sub/file": "", "real/input": "", link: "->real/sub" });
  await expect(judge(cwd, "sh", ["-c", script], { lookups: false })).rejects.toThrow(complaint);
});
