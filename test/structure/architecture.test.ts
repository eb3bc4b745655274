// What is specific to a processor stays in its own folder on each side.
import { expect, test } from "vitest";
import { sourcesIn } from "./sources.js";

const X86_FACTS = [
  /x86|[^\d]386|\bx64\b|amd64|\bx32\b|ia32|\bx87\b|int ?(0x)?80\b|\bint3\b/i,
  /\b(orig_)?[re]([abcd]x|[sd]i|[sb]p|ip)\b|\br(8|9|1[0-5])\b|\b[er]flags\b|\b[fg]s_base\b/,
  /\biced_|SYS_(open|fork|stat|pipe)\b/,
  /\b[xyz]mm\d*\b|\bmxcsr\b|xsave|xstate|\bdr[0-7]\b|debugreg|arch_prctl|\buser_desc\b/i,
];

const ARM_FACTS = [/aarch64|arm64/i, /\bx([0-9]|[12][0-9]|30)\b|\bpstate\b|\btpidr|\b(svc|brk) #|\bxpac|\bsve\b/i];

/** Every processor has its own, so they belong in the folder of one. */
const MACHINE_FACTS = [/\b(global_)?asm!|user_regs_struct|target_arch/];

/** The kernel's names for architectures and register sets, which mean the same on every machine. */
const PORTABLE_NAMES = /\b(AUDIT_ARCH|KEXEC_ARCH|NT)_\w+/g;

const TYPESCRIPT = {
  language: "TypeScript",
  trees: ["core/src", "core/scripts/table", "sdk/src", "sdk/page", "cli/src"].map((tree) => `packages/${tree}`),
  ending: ".ts",
};

const RUST = {
  language: "Rust",
  trees: ["tracee", "fast", "symbols", "engine", "launcher"].map((name) => `crates/${name}/src`),
  ending: ".rs",
};

const RUST_EXCEPTIONS = {
  "crates/tracee/src/arch/mod.rs": "It chooses the architecture.",
  "crates/tracee/src/arch/region.rs": "It chooses one address, on which the code of both ports is built.",
  "crates/engine/src/wire.rs": "The schema, which serves every architecture, has a field for each ABI.",
};

/** A rule lists trees of source, some facts, their folder, and the files outside it that may have them, with the reason. */
const RULES = [
  {
    ...TYPESCRIPT,
    subject: "x86",
    facts: X86_FACTS,
    folder: "packages/core/src/arch/x86/",
    exceptions: {
      "packages/core/src/arch/index.ts": "It chooses the architecture.",
    },
  },
  { ...RUST, subject: "x86", facts: X86_FACTS, folder: "crates/tracee/src/arch/x86_64/", exceptions: RUST_EXCEPTIONS },
  {
    ...RUST,
    subject: "Arm",
    facts: ARM_FACTS,
    folder: "crates/tracee/src/arch/aarch64/",
    exceptions: {
      ...RUST_EXCEPTIONS,
      "crates/symbols/src/image.rs": "It reads all unwind tables in the dialect that has the most instructions.",
    },
  },
  { ...RUST, subject: "machine code", facts: MACHINE_FACTS, folder: "crates/tracee/src/arch/", exceptions: {} },
];

/** Comments may use a processor as an example. Line numbers are kept. */
const withoutComments = (text) =>
  text.replace(/(?<=^|\s)(\/\/.*|\/\*\*[\s\S]*?\*\/)/gm, (comment) => comment.replace(/./g, ""));

function linesWith(facts, { path, text }) {
  return withoutComments(text)
    .split("\n")
    .flatMap((line, index) =>
      facts.some((fact) => fact.test(line.replace(PORTABLE_NAMES, ""))) ? `${path}:${index + 1}: ${line.trim()}` : [],
    );
}

for (const { language, trees, ending, subject, facts, folder, exceptions } of RULES) {
  const factsIn = (file) => linesWith(facts, file);
  const files = trees.flatMap((tree) => sourcesIn(tree, ending));

  test(`in ${language}, ${subject} is named only in ${folder}`, () => {
    const outside = files.filter(({ path }) => !path.startsWith(folder) && !(path in exceptions));
    expect(outside.flatMap(factsIn)).toEqual([]);
    expect(files.filter(({ path }) => path.startsWith(folder)).flatMap(factsIn)).not.toEqual([]);
  });

  test(`in ${language}, each exception for ${subject} is still needed`, () => {
    const needed = files.filter((file) => file.path in exceptions && factsIn(file).length > 0);
    expect(needed.map(({ path }) => path).sort()).toEqual(Object.keys(exceptions).sort());
  });
}
