import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { root } from "../../../../test/harness/programs";

test("a syscall's name narrows its arguments and result", () => {
  const file = fileURLToPath(new URL("narrowing.ts", import.meta.url));
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --target es2023 --module nodenext --types node";
  const { status, stdout } = spawnSync(join(root, "node_modules/.bin/tsc"), [...flags.split(" "), file], { cwd: root });
  expect(status, String(stdout)).toBe(0);
});
