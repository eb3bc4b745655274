import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "vitest";
import { root, scratchFolder } from "../harness/programs.js";
import { expectWorkingCommand, QUICKLY, succeed } from "./user.js";

test("installing the last commit from git builds a working command", () => {
  // Other people's crates need not be compiled again. Ours are, as nothing that bears their names is copied.
  const target = scratchFolder();
  const isReusable = (path) => !/^(incremental|debug|portable|vm$|(lib)?ptx)/.test(basename(path));
  cpSync(process.env.CARGO_TARGET_DIR ?? join(root, "target"), target, {
    recursive: true,
    preserveTimestamps: true,
    filter: isReusable,
  });

  const project = scratchFolder();
  const commit = succeed(root, "git", ["rev-parse", "HEAD"]).trim();
  const source = `git+file://${root.replace(/\/$/, "")}#${commit}`;
  succeed(project, "npm", ["install", "--prefix=.", ...QUICKLY, source], { CARGO_TARGET_DIR: target });
  expectWorkingCommand(project, join(project, "node_modules/.bin/ptx"));
});
