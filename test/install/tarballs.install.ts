import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root, scratchFolder } from "../harness/programs.js";
import { expectWorkingCommand, QUICKLY, succeed, userEnvironment } from "./user.js";

const folder = mkdtempSync(join(tmpdir(), "ptx-install-"));
const project = join(folder, "project");
/** A machine with Node and npm, and no Rust, compiler or shell in its PATH. */
const bare = { PATH: join(folder, "bin") };
let tarballs = [];

const cliTarball = () => tarballs.find((path) => path.includes("ptx-cli-"));

beforeAll(() => {
  mkdirSync(bare.PATH);
  symlinkSync(process.execPath, join(bare.PATH, "node"));
  symlinkSync(succeed(root, "sh", ["-c", "command -v npm"]).trim(), join(bare.PATH, "npm"));
  tarballs = succeed(root, "sh", ["scripts/run-typescript.sh", "scripts/pack.ts", folder]).match(/^.*\.tgz$/gm);
  mkdirSync(project);
  succeed(project, "npm", ["install", "--prefix=.", "--ignore-scripts", ...QUICKLY, ...tarballs], bare);
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("the command works", () => expectWorkingCommand(project, join(project, "node_modules/.bin/ptx"), bare));

test("the command's tarball installs by itself under a prefix, with no registry", () => {
  const prefix = scratchFolder();
  succeed(prefix, "npm", ["install", "-g", `--prefix=${prefix}`, "--ignore-scripts", "--offline", cliTarball()], bare);
  expectWorkingCommand(prefix, join(prefix, "bin/ptx"), bare);
});

test("npm leaves another program named ptx alone", () => {
  const prefix = scratchFolder();
  mkdirSync(join(prefix, "bin"));
  writeFileSync(join(prefix, "bin/ptx"), "coreutils");
  const words = ["install", "-g", `--prefix=${prefix}`, "--offline", cliTarball()];
  expect(String(spawnSync("npm", words, { cwd: prefix, env: userEnvironment }).stderr)).toContain("EEXIST");
  expect(readFileSync(join(prefix, "bin/ptx"), "utf8")).toBe("coreutils");
});

test.for([
  ["import", "use.mjs", 'import { trace } from "@ptx/sdk";'],
  ["require", "use.cjs", 'const { trace } = require("@ptx/sdk");'],
])("the SDK works through %s", ([, file, load]) => {
  const use = `(async () => {
    for await (const event of trace("/bin/cat", ["/missing"], { stdio: "ignore", syscalls: ["openat"] }))
      if (event.error) console.log(event.args.path, event.error);
  })();`;
  writeFileSync(join(project, file), `${load}\n${use}`);
  expect(succeed(project, "node", [file], bare)).toContain("/missing ENOENT\n");
});

test("the SDK works from a bundle that leaves it external", () => {
  writeFileSync(
    join(project, "app.mjs"),
    'import { trace } from "@ptx/sdk"; await trace("/bin/echo", ["ran"]).wait();',
  );
  const flags = ["--bundle", "--platform=node", "--format=esm", "--external:@ptx/sdk", "--outfile=bundle.mjs"];
  succeed(project, join(root, "node_modules/.bin/esbuild"), ["app.mjs", ...flags]);
  expect(succeed(project, "node", ["bundle.mjs"], bare)).toBe("ran\n");
});

test.for(["use.mts", "use.cts"])("tsc checks %s against the shipped types", (file) => {
  const source = `
    import { debug, openRecording, trace } from "@ptx/sdk";
    export async function paths(): Promise<(string | null)[]> {
      const found: (string | null)[] = [];
      for await (const event of trace("ls", [])) {
        if (event.type !== "syscall" || event.name !== "openat") continue;
        found.push(event.args.path);
        // @ts-expect-error: were the types lost on the way, this would be allowed
        event.args.buf;
      }
      await using app = await debug("ls", []);
      for await (const event of await openRecording("a.ptx")) event.time satisfies bigint;
      return found;
    }`;
  writeFileSync(join(project, file), source);
  const types = ["--types", "node", "--typeRoots", join(root, "node_modules/@types")];
  const settings = ["--noEmit", "--strict", "--module", "nodenext", "--target", "esnext", "--lib", "esnext", ...types];
  expect(succeed(project, join(root, "node_modules/.bin/tsc"), [...settings, file], bare)).toBe("");
});

test("the packages hold the schema, the manual page and their licences", () => {
  const licences = ["engine", "core", "sdk", "cli"].map((name) => `${name}/LICENSE`);
  const files = [...licences, "core/proto/ptx.proto", "core/proto/recording.proto", "cli/dist/ptx.1"];
  expect(files.filter((file) => !existsSync(join(project, "node_modules/@ptx", file)))).toEqual([]);
  const notices = (name) => readFileSync(join(project, "node_modules/@ptx", name, "NOTICES"), "utf8");
  expect(notices("cli")).toContain("==== protobufjs ");
  expect(notices("engine")).toContain("==== zstd-sys ");
});

test("an engine that does not load gets one sentence", () => {
  const prefix = scratchFolder();
  succeed(prefix, "npm", ["install", "--prefix=.", "--offline", cliTarball()], bare);
  writeFileSync(join(prefix, "node_modules/@ptx/cli/node_modules/@ptx/engine/dist/engine.node"), "for another system");
  const { status, stderr } = spawnSync(join(prefix, "node_modules/.bin/ptx"), ["trace", "true"], { encoding: "utf8" });
  expect(stderr).toMatch(/^ptx: .*x86-64, with glibc.*\n$/);
  expect(status).toBe(1);
});

test.for([
  ["platform", "darwin"],
  ["arch", "arm64"],
])("npm refuses to install where the %s is %s", ([property, value]) => {
  const prefix = scratchFolder();
  writeFileSync(join(prefix, "elsewhere.cjs"), `Object.defineProperty(process, "${property}", { value: "${value}" });`);
  const env = { ...userEnvironment, NODE_OPTIONS: "--require ./elsewhere.cjs" };
  const { stderr } = spawnSync("npm", ["install", "--prefix=.", "--offline", cliTarball()], { cwd: prefix, env });
  expect(String(stderr)).toMatch(new RegExp(`Unsupported platform for @ptx/cli.*${value}`));
});
