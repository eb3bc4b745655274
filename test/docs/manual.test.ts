import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { ptx, root, scratchFolder } from "../harness/programs.js";

const docs = readdirSync(join(root, "docs")).filter((name) => name.endsWith(".md"));
const pages = ["README.md", "CONTRIBUTING.md", ...docs.map((name) => `docs/${name}`)];
const quietPages = ["docs/recording.md", "docs/export.md", "docs/recording-format.md"];
const read = (page) => readFileSync(join(root, page), "utf8");

/** Blocks that use npm build or install ptx, which `npm test` and `npm run test:install` do themselves. */
function snippetsOf(page) {
  const blocks = [...read(page).matchAll(/^```(sh|js)\n(.*?)^```/gms)];
  return blocks.map(([, language, code]) => ({ language, code })).filter(({ code }) => !/^npm /m.test(code));
}

/** Has what the pages take for granted: the packages, a repository, a Makefile and a recording of its build. */
function readersFolder() {
  const cwd = scratchFolder();
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"));
  writeFileSync(join(cwd, "Makefile"), "all:\n\tcat Makefile\n");
  spawnSync("git", ["init"], { cwd });
  spawnSync(ptx, ["record", "-o", "build.ptx", "make"], { cwd });
  return cwd;
}

const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

describe.each(pages)("%s", (page) => {
  test("its links lead somewhere", () => {
    const broken = [...read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });

  if (snippetsOf(page).length === 0) return;
  test("its snippets run", () => {
    const options = { cwd: readersFolder(), env: { ...process.env, PATH: `${dirname(ptx)}:${process.env.PATH}` } };
    for (const { language, code } of snippetsOf(page)) {
      const type = code.startsWith("import") ? "module" : "commonjs";
      const { status, stderr } =
        language === "sh"
          ? spawnSync("sh", ["-ec", code], options)
          : spawnSync(process.execPath, [`--input-type=${type}`, "-e", code], options);
      // A command that is given a fault fails, and ptx ends as it did.
      const expected = /-e (inject|fault)=/.test(code) ? 1 : 0;
      expect(status, `${code}\n${stderr}`).toBe(expected);
      expect(String(stderr), code).not.toMatch(/^ptx: /m);
      if (quietPages.includes(page)) expect(String(stderr), code).toBe("");
    }
  });
});

test("the snippets are found", () => {
  expect(quietPages.flatMap(snippetsOf)).toHaveLength(5);
});

test("the README lists every page", () => {
  expect(docs.filter((name) => !read("README.md").includes(`(docs/${name})`))).toEqual([]);
});
