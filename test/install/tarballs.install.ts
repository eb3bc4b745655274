import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { enginePackage, ownPlatform, platformNamed } from "../../scripts/pack/platforms.js";
import { root, scratchFolder } from "../harness/programs.js";
import { ARCHITECTURES, host } from "../vm/machine/architectures.js";
import { fetchMuslNode } from "./musl-node.js";
import { expectWorkingCommand, QUICKLY, succeed, userEnvironment } from "./user.js";

const folder = mkdtempSync(join(tmpdir(), "ptx-install-"));
const project = join(folder, "project");
/** A machine with Node and npm, and no Rust, compiler or shell in its PATH. */
const bare = { PATH: join(folder, "bin") };
let tarballs = [];

const own = ownPlatform();
const onMusl = platformNamed(`linux-${process.arch}-musl`);
const guest = ARCHITECTURES.find((each) => each !== host);
const onGuest = platformNamed(`linux-${guest.node}-gnu`);
const OTHERS = [onMusl, onGuest];

const cliTarball = () => tarballs.find((path) => path.includes("ptx-cli-"));

beforeAll(() => {
  mkdirSync(bare.PATH);
  symlinkSync(process.execPath, join(bare.PATH, "node"));
  symlinkSync(succeed(root, "sh", ["-c", "command -v npm"]).trim(), join(bare.PATH, "npm"));
  const platforms = [own, ...OTHERS].map(({ name }) => `--platform=${name}`);
  const script = ["scripts/run-typescript.sh", "scripts/pack.ts"];
  tarballs = succeed(root, "sh", [...script, ...platforms, folder]).match(/^.*\.tgz$/gm);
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

const USE_SDK = `(async () => {
  for await (const event of trace("/bin/cat", ["/missing"], { stdio: "ignore", syscalls: ["open", "openat"] }))
    if (event.error) console.log(event.args.path, event.error);
})();`;

test.for([
  ["import", "use.mjs", 'import { trace } from "@ptx/sdk";'],
  ["require", "use.cjs", 'const { trace } = require("@ptx/sdk");'],
])("the SDK works through %s", ([, file, load]) => {
  writeFileSync(join(project, file), `${load}\n${USE_SDK}`);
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
  expect(notices(`engine/node_modules/${enginePackage(own)}`)).toContain("==== zstd-sys ");
});

/** Installs the SDK, with npm choosing as it would on `platform`, and unpacks that platform's command beside it. */
function installFor({ name, fields }) {
  const prefix = scratchFolder();
  const system = [`--cpu=${fields.cpu[0]}`, `--libc=${fields.libc[0]}`];
  const sdk = tarballs.filter((path) => path !== cliTarball());
  succeed(prefix, "npm", ["install", "--prefix=.", "--ignore-scripts", ...system, ...QUICKLY, ...sdk], bare);
  succeed(prefix, "tar", ["-xf", join(folder, name, basename(cliTarball()))]);
  writeFileSync(join(prefix, "use.mjs"), `import { trace } from "@ptx/sdk";\n${USE_SDK}`);
  return prefix;
}

test.for(OTHERS)("npm picks the engine for $name, and no other", (platform) => {
  const paths = readdirSync(installFor(platform), { recursive: true });
  const isThere = (each) => paths.some((path) => path.endsWith(`${enginePackage(each)}/engine.${each.name}.node`));
  expect(OTHERS.filter(isThere)).toEqual([platform]);
});

test.for([own, onGuest])("the binaries for $name need glibc 2.28 at most", (platform) => {
  const prefix = installFor(platform);
  const binaries = readdirSync(prefix, { recursive: true }).filter((path) => /\.node$|^package\/bin\/ptx$/.test(path));
  expect(binaries.length).toBeGreaterThanOrEqual(4);
  for (const binary of binaries) {
    const versions = succeed(prefix, "readelf", ["--version-info", binary]).match(/(?<=Name: GLIBC_)\S+/g);
    const isOld = (version) => /^2\.\d/.test(version) && Number(version.split(".")[1]) <= 28;
    expect(
      versions.filter((version) => !isOld(version)),
      binary,
    ).toEqual([]);
  }
});

test("the command and the SDK work under a Node that is built for musl", () => {
  const env = { PATH: fetchMuslNode() };
  const prefix = installFor(onMusl);
  expectWorkingCommand(prefix, join(prefix, "package/bin/ptx"), env);
  expect(succeed(prefix, "node", ["use.mjs"], env)).toContain("/missing ENOENT\n");
});

test("the command and the SDK work in a guest of the other architecture", () => {
  const prefix = installFor(onGuest);
  const script = `cd ${prefix} && node use.mjs && package/bin/ptx trace --fast -e write /bin/echo hello`;
  const words = ["run", "vm", "--", "--arch", guest.name, "--build=none", "--share", prefix, "--", "sh", "-c", script];
  expect(succeed(root, "npm", words)).toMatch(/\/missing ENOENT\n.*write\(1, "hello\\n", 6\) += 6/s);
});

test("an engine that does not load gets one sentence", () => {
  const prefix = scratchFolder();
  succeed(prefix, "npm", ["install", "--prefix=.", "--offline", cliTarball()], bare);
  writeFileSync(join(prefix, "node_modules/@ptx/cli/node_modules/@ptx/engine/dist/engine.node"), "for another system");
  const { status, stderr } = spawnSync(join(prefix, "node_modules/.bin/ptx"), ["trace", "true"], { encoding: "utf8" });
  expect(stderr).toMatch(/^ptx: .*its engine does not load here: .*\n$/);
  expect(status).toBe(1);
});

test.for([
  ["platform", "darwin"],
  ["arch", guest.node],
])("npm refuses to install where the %s is %s", ([property, value]) => {
  const prefix = scratchFolder();
  writeFileSync(join(prefix, "elsewhere.cjs"), `Object.defineProperty(process, "${property}", { value: "${value}" });`);
  const env = { ...userEnvironment, NODE_OPTIONS: "--require ./elsewhere.cjs" };
  const { stderr } = spawnSync("npm", ["install", "--prefix=.", "--offline", cliTarball()], { cwd: prefix, env });
  expect(String(stderr)).toMatch(new RegExp(`Unsupported platform for @ptx/cli.*${value}`));
});
