import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../../../../test/harness/programs.js";
import { realFolder } from "./recordings.js";

function runExample(name, args, files) {
  const cwd = realFolder();
  for (const [file, content] of Object.entries(files)) writeFileSync(join(cwd, file), content);
  const example = join(root, "examples", name);
  expect(readFileSync(example, "utf8").trimEnd().split("\n").length).toBeLessThan(30);
  const options = { cwd, env: { PATH: process.env.PATH, HOME: cwd }, stdio: "pipe", encoding: "utf8" };
  return {
    cwd,
    lines: execFileSync(process.execPath, [example, ...args], options)
      .trimEnd()
      .split("\n"),
  };
}

test("build-dependencies finds the sources and headers of each output", () => {
  const { lines } = runExample("build-dependencies.mjs", ["sh", "-c", "cc -c main.c one.c && cc main.o one.o -o app"], {
    "main.c": '#include "one.h"\nint main(void) { return one(); }\n',
    "one.c": "int one(void) { return 1; }\n",
    "one.h": "int one(void);\n",
    "unused.h": "",
  });
  expect(lines).toEqual(["app: main.o one.o", "main.o: main.c one.h", "one.o: one.c"]);
});

test("config-files lists what a login shell tries, in order", () => {
  const { cwd, lines } = runExample("config-files.mjs", ["bash", "-lc", "true"], { ".profile": "" });
  expect(lines.filter((line) => /bash_profile|bash_login|\/\.profile/.test(line))).toEqual([
    `ENOENT   "${cwd}/.bash_profile"`,
    `ENOENT   "${cwd}/.bash_login"`,
    `found    "${cwd}/.profile"`,
  ]);
});
