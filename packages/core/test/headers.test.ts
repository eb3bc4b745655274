// Has the C compiler compare the table with the kernel's headers. Nothing is run, so it covers every ABI that
// there is a compiler for.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { errnoName, processor, syscallNames, syscallNumber } from "@ptx/core";
import { describe, expect, test } from "vitest";
import { isArm } from "../../../test/harness/processor.js";
import { architectureNamed } from "../../../test/vm/machine/architectures.js";
import { compilerFor } from "../../../test/vm/machine/compiler.js";

const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const claims = JSON.parse(read("../src/table/generated/claims.json"));
// Only CI downloads a compiler for this.
const crossCompiler = () => (process.env.CI ? compilerFor(architectureNamed("arm64")) : "aarch64-linux-gnu-gcc");
const COMPILERS = isArm ? { aarch64: ["cc"] } : { x86_64: ["cc"], i386: ["cc", "-m32"], aarch64: [crossCompiler()] };
const native = processor.abi;

function cc(abi, flags, source) {
  const options = { input: source, encoding: "utf8", env: { ...process.env, LC_ALL: "C" } };
  const [compiler, ...width] = COMPILERS[abi];
  return spawnSync(compiler, [...width, "-w", "-xc", ...flags, "-"], options);
}

const includes = (headers) => headers.map((header) => `#include <${header}>\n`).join("");

function macros(abi, header) {
  const found = cc(abi, ["-E", "-dM"], includes([header])).stdout.matchAll(/^#define (\w+) (.*)$/gm);
  return new Map([...found].map(([, name, value]) => [name, value]));
}

/**
 * Which of the C expressions are false. One that does not compile names something that these headers are too old
 * for, and is not counted as checked.
 */
function evaluate(abi, header, expressions) {
  const assertions = expressions.map((expression) => `_Static_assert(${expression}, "");`).join("\n");
  // Some headers use a type that they leave to the C library.
  const prelude = "#include <stddef.h>\nstruct sockaddr { unsigned short sa_family; char sa_data[14]; };\n";
  const own = header.startsWith("linux/") || header.startsWith("asm") ? prelude : "#include <stddef.h>\n";
  const source = `#define _GNU_SOURCE\n${own}${includes([header])}#line 1 "claims"\n${assertions}\n`;
  const { stderr } = cc(abi, ["-fsyntax-only", "-ftrack-macro-expansion=0"], source);
  if (stderr.includes("fatal error")) return { wrong: [], checked: [] };
  const errors = [...stderr.matchAll(/^claims:(\d+):\d+: error: (.*)$/gm)];
  const linesWith = (isWanted) => new Set(errors.filter(([, , text]) => isWanted(text)).map(([, line]) => line - 1));
  const unknown = linesWith((text) => !text.startsWith("static assertion failed"));
  const failed = linesWith((text) => text.startsWith("static assertion failed"));
  return {
    wrong: expressions.filter((_, index) => failed.has(index) && !unknown.has(index)),
    checked: expressions.filter((_, index) => !unknown.has(index)),
  };
}

describe.for(Object.keys(COMPILERS))("%s", (abi) => {
  const needHeaders = ({ skip }) =>
    skip(cc(abi, ["-fsyntax-only"], includes(["asm/unistd.h"])).status !== 0, `no ${abi} kernel headers`);

  test("every syscall has a row", () => {
    expect(syscallNames(abi).filter((name) => !claims.rows.includes(name))).toEqual([]);
    expect(syscallNumber("file_setattr", abi)).toBe(469);
  });

  test("syscall numbers are the headers'", (context) => {
    needHeaders(context);
    const all = macros(abi, "asm/unistd.h");
    const defined = [...all]
      .filter(([name]) => /^__NR_(?!syscalls$|arch_specific_syscall$)/.test(name))
      .map(([name, value]) => [name.slice("__NR_".length), Number(all.get(value) ?? value)])
      .filter(([, number]) => number <= 469);
    expect(defined.length).toBeGreaterThan(300);
    expect(defined.map(([name]) => [name, syscallNumber(name, abi)])).toEqual(defined);
  });

  test("structures are laid out as the headers' are", (context) => {
    needHeaders(context);
    const byHeader = new Map();
    for (const { c, fields, size } of claims.structs.filter((struct) => struct.abi === abi)) {
      const [, header, type] = /^(\S+) (.*)$/.exec(c);
      const expressions = fields.map((field) => `offsetof(${type}, ${field.name}) == ${field.offset}`);
      // One that the kernel extends over time may be longer or shorter here; an array's element may not.
      const last = fields.at(-1);
      if (!EXTENSIBLE.test(type)) expressions.push(`sizeof(${type}) + 0 * offsetof(${type}, ${last.name}) == ${size}`);
      byHeader.set(header, [...(byHeader.get(header) ?? []), ...expressions]);
    }
    const results = [...byHeader].map(([header, expressions]) => evaluate(abi, header, expressions));
    expect(results.flatMap(({ wrong }) => wrong)).toEqual([]);
    const checked = results.flatMap((result) => result.checked);
    expect(checked.length / [...byHeader.values()].flat().length).toBeGreaterThan(0.85);
  });

  test("the constants that differ between architectures are the headers'", (context) => {
    needHeaders(context);
    const varying = new Set(read("../src/uapi/constants.txt").match(/^\w+(?= \?$)/gm));
    const own = new Map(claims.constants[abi].filter(([name]) => varying.has(name)));
    const expressions = [...own].map(([name, value]) => `${name} == ${value}`);
    const results = ["asm/fcntl.h", "linux/mman.h", "linux/ptrace.h"].map((header) =>
      evaluate(abi, header, expressions),
    );
    expect(results.flatMap(({ wrong }) => wrong)).toEqual([]);
    expect(results.flatMap(({ checked }) => checked).length).toBeGreaterThan(7);
  });
});

/** The table leaves out the room that these keep for later. */
const EXTENSIBLE = /\b(statx|timex)$/;

test("a wrong claim is noticed", () => {
  const expressions = ["sizeof(struct pollfd) == 8", "sizeof(struct pollfd) == 9", "NO_SUCH_NAME == 1"];
  expect(evaluate(native, "asm/poll.h", expressions)).toEqual({
    wrong: [expressions[1]],
    checked: expressions.slice(0, 2),
  });
});

test("errors have the headers' names", () => {
  const defined = [...macros(native, "asm/errno.h")].filter(([name, value]) => /^E/.test(name) && /^\d+$/.test(value));
  expect(defined.length).toBeGreaterThan(130);
  expect(defined.map(([, value]) => errnoName(Number(value)))).toEqual(defined.map(([name]) => name));
});

test("constants that are written out have the headers' values", () => {
  const generated = new Set(read("../src/uapi/constants.txt").split("\n"));
  const written = new Map(claims.constants[native].filter((entry) => !generated.has(entry.join(" "))));
  const { stdout } = spawnSync("grep", ["-rowFf", "-", "/usr/include/linux"], {
    input: [...written.keys()].join("\n"),
    encoding: "utf8",
  });
  const byHeader = new Map();
  for (const [, header, name] of stdout.matchAll(/^\/usr\/include\/(.*):(\w+)$/gm)) {
    const claim = `(unsigned)(${name}) == (unsigned)${BigInt.asUintN(64, BigInt(written.get(name)))}ULL`;
    byHeader.set(header, new Set(byHeader.get(header)).add(claim));
  }
  const results = [...byHeader].map(([header, expressions]) => evaluate(native, header, [...expressions]));
  expect(results.flatMap(({ wrong }) => wrong)).toEqual([]);
  expect(results.flatMap(({ checked }) => checked).length).toBeGreaterThan(80);
});

test("the generated lists have not drifted from their sources", () => {
  const cwd = fileURLToPath(new URL("..", import.meta.url));
  const { status, stderr } = spawnSync("npm", ["run", "generate", "--", "--check"], { cwd, encoding: "utf8" });
  expect(status, stderr).toBe(0);
});
