// Each workload makes its input and gives its command. At scale 1, each makes at least 400,000 calls.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { built, type Command, folder } from "./measuring.js";

export const dd = (calls: number): Command => [
  "dd",
  "if=/dev/zero",
  "of=/dev/null",
  "bs=1",
  `count=${Math.round(calls / 2)}`,
  "status=none",
];

/** Twelve files to a folder, most of them small, as in a tree of sources. */
export function tree(scale: number): string {
  if (existsSync(join(folder, "tree"))) return "tree";
  for (let index = 0; index < 72_000 * scale; index++) {
    const group = Math.floor(index / 12);
    const parent = join(folder, "tree", `part-${group % 20}`, `module-${group % 400}`, `unit-${group}`);
    if (index % 12 === 0) mkdirSync(parent, { recursive: true });
    writeFileSync(join(parent, `source-${index}.c`), `// ${index}\n`.repeat(1 + ((index * 7919) % 400)));
  }
  return "tree";
}

/** Many short processes: make, and for each file the compiler's driver, the compiler and the assembler. */
export function project(scale: number): Command {
  mkdirSync(join(folder, "project"), { recursive: true });
  const headers = ["stdio", "stdlib", "string", "unistd", "signal"].map((name) => `#include <${name}.h>\n`).join("");
  for (let index = 0; index < 160 * scale; index++) {
    writeFileSync(
      join(folder, "project", `f${index}.c`),
      `${headers}int f${index}(void) { return puts("${index}"); }\n`,
    );
  }
  writeFileSync(join(folder, "project/Makefile"), "all: $(patsubst %.c,%.o,$(wildcard *.c))\n");
  return ["make", "-s", "-B", "-j4", "-C", "project"];
}

export const workloads = {
  dd: (scale) => dd(400_000 * scale),
  find: (scale) => ["find", ...Array<string>(3).fill(tree(scale)), "-size", "+1M"],
  tar: (scale) => ["tar", "-cf", "tree.tar", tree(scale)],
  threads: (scale) => [built("busy-threads"), 8, Math.round(50_000 * scale)],
  build: project,
} satisfies Record<string, (scale: number) => Command>;
