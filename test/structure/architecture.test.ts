// What is specific to x86 stays in one folder on each side, so that another architecture is a folder beside it.
import { expect, test } from "vitest";
import { sourcesIn } from "./sources.js";

const X86_FACTS = [
  /x86|[^\d]386|\bx64\b|amd64|\bx32\b|ia32|\bx87\b|int ?(0x)?80\b|\bint3\b/i,
  /\b(orig_)?[re]([abcd]x|[sd]i|[sb]p|ip)\b|\br(8|9|1[0-5])\b|\b[er]flags\b|\b[fg]s_base\b/,
  /\basm!|\biced_|user_regs_struct|SYS_(open|fork|stat|pipe)\b/,
  /\b[xyz]mm\d*\b|\bmxcsr\b|xsave|xstate|\bdr[0-7]\b|debugreg|arch_prctl|\buser_desc\b/i,
];

/** The kernel's names for architectures and register sets, which mean the same on every machine. */
const PORTABLE_NAMES = /\b(AUDIT_ARCH|KEXEC_ARCH|NT)_\w+/g;

/** A side lists its trees of source, the folder for x86, and the files outside it that may name x86, with the reason. */
const SIDES = [
  {
    name: "TypeScript",
    trees: ["core/src", "core/scripts/table", "sdk/src", "sdk/page", "cli/src"].map((tree) => `packages/${tree}`),
    ending: ".ts",
    folder: "packages/core/src/arch/x86/",
    exceptions: {
      "packages/core/src/arch/index.ts": "It chooses the architecture.",
    },
  },
  {
    name: "Rust",
    trees: ["tracee", "fast", "symbols", "engine", "launcher"].map((name) => `crates/${name}/src`),
    ending: ".rs",
    folder: "crates/tracee/src/arch/x86_64/",
    exceptions: {
      "crates/tracee/src/arch/mod.rs": "It chooses the architecture.",
      "crates/engine/src/wire.rs": "The schema, which serves every architecture, has a field for each ABI.",
    },
  },
];

/** Comments may use x86 as an example. Line numbers are kept. */
const withoutComments = (text) =>
  text.replace(/(?<=^|\s)(\/\/.*|\/\*\*[\s\S]*?\*\/)/gm, (comment) => comment.replace(/./g, ""));

function factsIn({ path, text }) {
  return withoutComments(text)
    .split("\n")
    .flatMap((line, index) =>
      X86_FACTS.some((fact) => fact.test(line.replace(PORTABLE_NAMES, "")))
        ? `${path}:${index + 1}: ${line.trim()}`
        : [],
    );
}

for (const { name, trees, ending, folder, exceptions } of SIDES) {
  const files = trees.flatMap((tree) => sourcesIn(tree, ending));

  test(`in ${name}, x86 is named only in ${folder}`, () => {
    const outside = files.filter(({ path }) => !path.startsWith(folder) && !(path in exceptions));
    expect(outside.flatMap(factsIn)).toEqual([]);
    expect(files.filter(({ path }) => path.startsWith(folder)).flatMap(factsIn)).not.toEqual([]);
  });

  test(`in ${name}, each exception is still needed`, () => {
    const needed = files.filter((file) => file.path in exceptions && factsIn(file).length > 0);
    expect(needed.map(({ path }) => path).sort()).toEqual(Object.keys(exceptions).sort());
  });
}
