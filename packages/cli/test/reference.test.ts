import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { ptx, root } from "../../../test/harness/programs.js";
import { runBash, runPtx, start } from "./run.js";
import { openTerminal } from "./terminal.js";

const output = (...words) => execFileSync(ptx, words, { encoding: "utf8" });
const isInstalled = (command) => spawnSync("sh", ["-c", `command -v ${command}`]).status === 0;
const page = (name) => readFileSync(join(root, "docs", name), "utf8");

const commands = output("--help").match(/(?<=^ {2})[a-z]+(?= {2})/gm);
const help = Object.fromEntries(commands.map((name) => [name, output(name, "--help")]));

/** Each flag as its help lists it: "-s, --string-limit=BYTES". */
const flagsOf = (name) => help[name].match(/(?<=^ {2})-\S+( \S+)*/gm);
const longFlagsOf = (name) => flagsOf(name).map((flag) => flag.match(/--[a-z-]+/)[0]);

test("--version gives the package's version", () => {
  const { version } = JSON.parse(readFileSync(join(root, "packages/cli/package.json"), "utf8"));
  expect([output("--version"), output("trace", "-V")]).toEqual([`ptx ${version}\n`, `ptx ${version}\n`]);
});

test("ptx alone prints the overview on stderr, and fails", async () => {
  expect(await runPtx([])).toMatchObject({ status: 1, stdout: "", stderr: output("help") });
});

test.for(commands)("the help of %s has examples, and no flag twice", (name) => {
  expect(help[name]).toMatch(new RegExp(`^Examples:\n.*ptx ${name}`, "ms"));
  const spellings = flagsOf(name).flatMap((flag) => flag.split(", ").map((form) => form.replace(/\[?=.*/, "")));
  expect(spellings).toEqual([...new Set(spellings)]);
});

test("the examples in trace's help run", async () => {
  const { pid } = await startInBackground("sleep", ["100"]);
  const examples = help.trace.match(/(?<=^ {2})ptx trace .*/gm);
  expect(examples.length).toBeGreaterThan(3);
  for (const example of examples) {
    const line = example.replace("-p 1234", `--duration 50ms -p ${pid}`).replace(/(make|git status)$/, "true");
    const { stderr } = await runBash(line.replace("ptx", '"$PTX"'));
    expect(stderr.replace(/^ptx: attached.*\n/, ""), example).not.toMatch(/^ptx:/m);
  }
});

test("docs/cli.md lists exactly the flags of trace", () => {
  const listed = [...page("cli.md").matchAll(/^\| (`-.*?`) \|/gm)].map(([, cell]) => cell.replaceAll("`", ""));
  expect(listed.sort()).toEqual(flagsOf("trace").sort());
});

test.for(commands)("the docs name ptx %s and each of its flags", (name) => {
  const pages = readdirSync(join(root, "docs"), { recursive: true }).filter((file) => file.endsWith(".md"));
  const docs = pages.map(page).join("\n");
  expect([`ptx ${name}`, ...longFlagsOf(name)].filter((word) => !docs.includes(word))).toEqual([]);
});

test("each flag in the help of strace is either taken or refused by name", async ({ skip }) => {
  skip(!isInstalled("strace"), "strace is not installed");
  const usage = execFileSync("strace", ["-h"], { encoding: "utf8" });
  const ours = flagsOf("trace")
    .join(" ")
    .split(/[ ,=[]/);
  const others = [...new Set(usage.match(/(?<=^ {2,3}|, )(--[a-z-]+|-[a-zA-Z]\b)/gm))].filter((f) => !ours.includes(f));
  expect(others.length).toBeGreaterThan(5);
  for (const flag of others) expect((await runPtx(["trace", flag])).stderr).not.toContain("unknown flag");
});

test("the manual page is valid roff, with every flag", ({ skip }) => {
  skip(!isInstalled("groff"), "groff is not installed");
  const input = readFileSync(join(root, "packages/cli/dist/ptx.1"), "utf8");
  const { stdout, stderr } = spawnSync("groff", ["-man", "-ww", "-Tascii", "-P-cbou"], { input, encoding: "utf8" });
  expect(stderr).toBe("");
  expect(commands.flatMap(flagsOf).filter((flag) => !stdout.includes(flag))).toEqual([]);
});

describe("completion", () => {
  const CASES = [
    ["ptx tra", "trace"],
    ["ptx trace --syscall-l", "--syscall-limit"],
    ["ptx record --rot", "--rotate"],
    ["ptx trace -e read,getppi", "read,getppid"],
    ["ptx trace -f --trace=%cloc", "--trace=%clock"],
    ["ptx trace -c -S avg", "avg-time"],
    ["ptx trace -o sampl", "sample.ptx"],
    ["ptx show sampl", "sample.ptx"],
    ["ptx trace -s 10 sha256s", "sha256sum"],
    ["ptx trace cat sampl", "sample.ptx"],
    ["ptx completions zs", "zsh"],
  ];

  /** Presses Tab at a real prompt. The `ptx` function then shows what the line had become. */
  async function expectCompletions(shell, setUp) {
    const terminal = await openTerminal({ shell });
    await terminal.run(`${setUp}; touch sample.ptx; ptx() { echo "got: $*" end""ed; }`);
    for (const [typed, word] of CASES) {
      terminal.type(`${typed}\t\n`);
      expect((await terminal.see("ended")).match(/got: (.*) ended/)[1], typed).toContain(word);
    }
  }

  test("in bash", () => expectCompletions(["bash", "--norc", "-i"], "source <($PTX completions bash)"));

  test("in zsh", ({ skip }) => {
    skip(!isInstalled("zsh"), "zsh is not installed");
    return expectCompletions(["zsh", "-f"], "autoload compinit; compinit -uD; source <($PTX completions zsh)");
  });

  test("in fish", async ({ skip }) => {
    skip(!isInstalled("fish"), "fish is not installed");
    const asks = CASES.map(([typed]) => `complete -C '${typed}' | cut -f1 | string join ' '; or true`);
    const script = `function ptx; end; $PTX completions fish | source; touch sample.ptx; ${asks.join("; ")}`;
    const { stdout, stderr } = await start("fish", ["--no-config", "-c", script]).ended;
    expect(stderr).toBe("");
    expect(stdout.trimEnd().split("\n")).toEqual(CASES.map(([, word]) => expect.stringContaining(word)));
  });
});
