import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { root } from "../../../../test/harness/programs";

test.for([
  ["a syscall's name narrows its arguments and result", "narrowing.ts"],
  ["programs for x86 and for both architectures compile", "architectures.ts"],
])("%s", ([, name]) => {
  const file = fileURLToPath(new URL(name, import.meta.url));
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --target es2023 --module nodenext --types node";
  const { status, stdout } = spawnSync(join(root, "node_modules/.bin/tsc"), [...flags.split(" "), file], { cwd: root });
  expect(status, String(stdout)).toBe(0);
});
