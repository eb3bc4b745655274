// Makes dist/: the CLI with the SDK inside, V8's code for it, and the manual page.
// With --readable, names are kept for profiles and stack traces, at a cost in start-up time.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { dataFiles, lazyLibraries, onlyCommands, pureModules } from "./bundle-plugins.js";

process.chdir(join(import.meta.dirname, ".."));
const { version }: { version: string } = JSON.parse(readFileSync("package.json", "utf8"));
const forNode = { bundle: true, platform: "node", target: "node20", logLevel: "warning" } as const;

async function bundle(name: string, plugins: readonly Plugin[]): Promise<void> {
  const outfile = `dist/${name}.js`;
  await build({
    ...forNode,
    entryPoints: ["src/main.ts"],
    outfile,
    // From their sources, because nothing can be left out of their CommonJS builds.
    alias: { "@ptx/sdk": "../sdk/src/index.ts", "@ptx/core": "../core/src/index.ts" },
    external: ["@ptx/engine"],
    // `long` would spend a millisecond compiling WebAssembly for arithmetic that ptx never does, and as much on
    // the exception if there were none.
    define: { PTX_VERSION: JSON.stringify(version), WebAssembly: "inertWebAssembly" },
    minify: !process.argv.includes("--readable"),
    banner: {
      js: '(function (module, require, __dirname) { "use strict"; const inertWebAssembly = { Module: class {}, Instance: class {} };',
    },
    footer: { js: "})" },
    // Code that `vm` runs has no `import()`.
    supported: { "dynamic-import": false },
    plugins: [...plugins, lazyLibraries(forNode), dataFiles, pureModules],
  });
  // The loader reads Latin-1, and esbuild leaves regular expressions and licence comments as they are.
  const toEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(outfile, readFileSync(outfile, "utf8").replace(/[\x80-\uffff]/g, toEscape));
}

/** V8 compiles a function at its first call, so its code is saved after a small trace, or as far as that gets. */
async function train(name: string): Promise<void> {
  const { outputFiles } = await build({ ...forNode, entryPoints: ["scripts/train.ts"], write: false });
  const options = { input: outputFiles[0]?.text, env: { PATH: process.env.PATH }, timeout: 60_000 };
  spawnSync(process.execPath, ["-", name], { ...options, killSignal: "SIGKILL" });
}

rmSync("dist", { recursive: true, force: true });
await bundle("tracing", [onlyCommands(["trace", "record"])]);
await bundle("whole", []);
await build({ ...forNode, entryPoints: ["src/start.ts"], outdir: "dist", target: "node10" });
await train("tracing");
await train("whole");
writeFileSync("dist/ptx.1", execFileSync(process.execPath, ["dist/start.js", "manual"]));
