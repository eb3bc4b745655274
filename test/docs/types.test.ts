// What a TypeScript user gets from the shipped types.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { root } from "../harness/programs.js";

const pages = ["README.md", ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith(".md"),
);
const snippets = pages.flatMap((page) =>
  [...readFileSync(join(root, page), "utf8").matchAll(/^```[jt]s\n(.*?)^```/gms)]
    .filter(([, code]) => code.includes('from "@ptx/sdk"'))
    .map(([, code], index) => [join(root, `${page.replaceAll("/", "-")}.${index}.mts`), code]),
);

/** `^` is where the cursor is. */
const COMPLETIONS = {
  ENOENT: 'if (event.type === "syscall" && event.error === "^");',
  O_CLOEXEC: 'if (event.type === "syscall" && event.name === "openat") event.args.flags.includes("^");',
  SIGSEGV: 'if (event.type === "signal" && event.signal === "^");',
  EACCES: 'trace("ls", [], { intercept: { openat: (call) => call.fail("^") } });',
  O_TRUNC: 'trace("ls", [], { intercept: { openat: (call) => call.setArg("flags", ["^"]) } });',
  SIGTERM: 'trace("ls").kill("^");',
  COMMAND_NOT_FOUND: 'if (error.code === "^");',
};
const typed = join(root, "completions.mts");
const lines = Object.values(COMPLETIONS).join("\n");
const marked = `import { type PtxError, type TraceEvent, trace } from "@ptx/sdk";
declare const event: TraceEvent, error: PtxError;\n${lines}`;

const files = new Map([...snippets, [typed, marked]]);
const service = ts.createLanguageService({
  ...ts.sys,
  useCaseSensitiveFileNames: () => true,
  getCompilationSettings: () => ({
    strict: true,
    types: ["node"],
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ESNext,
    lib: ["lib.esnext.d.ts"],
  }),
  getCurrentDirectory: () => root,
  getDefaultLibFileName: ts.getDefaultLibFilePath,
  getScriptFileNames: () => [...files.keys()],
  getScriptVersion: () => "1",
  getScriptSnapshot: (file) => {
    const text = files.get(file) ?? ts.sys.readFile(file);
    return text === undefined ? undefined : ts.ScriptSnapshot.fromString(text);
  },
});

test("the manual's snippets pass tsc --strict", () => {
  expect(snippets.length).toBeGreaterThan(8);
  const complaints = snippets.flatMap(([file, code]) =>
    service.getSemanticDiagnostics(file).map(({ messageText, start, length }) => {
      const message = ts.flattenDiagnosticMessageText(messageText, " ").slice(0, 200);
      return `${file}: ${code.slice(start, start + length)}: ${message}`;
    }),
  );
  expect(complaints).toEqual([]);
});

test.for(Object.entries(COMPLETIONS))("an editor offers %s", ([name, line]) => {
  const { entries } = service.getCompletionsAtPosition(typed, marked.indexOf(line) + line.indexOf("^"), {});
  expect(entries.map((entry) => entry.name)).toContain(name);
});
