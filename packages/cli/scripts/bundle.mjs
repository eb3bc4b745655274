// Makes dist/: the CLI with the SDK in one file, its code cache and the manual page.
// With --readable, names are kept for profiles and stack traces, at a cost in start-up time.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const common = { bundle: true, platform: "node", target: "node20", logLevel: "warning" };

/** A library that is imported on demand gets a file of its own, so that other commands do not even read it. */
const lazyLibraries = {
  name: "lazy-libraries",
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, async ({ kind, path, resolveDir }) => {
      if (kind !== "dynamic-import" || isBuiltin(path)) return undefined;
      const file = `libraries/${path}.js`;
      const stdin = { contents: `export * from ${JSON.stringify(path)};`, resolveDir };
      await build({ ...common, stdin, outfile: `dist/${file}` });
      return { path: `./${file}`, external: true };
    });
  },
};

/** A data file that a package finds with `require.resolve` is copied beside the bundle. */
const dataFiles = {
  name: "data-files",
  setup(bundler) {
    bundler.onResolve({ filter: /^@ptx\// }, ({ kind, path, importer }) => {
      if (kind !== "require-resolve") return undefined;
      cpSync(createRequire(importer).resolve(path), `dist/${basename(path)}`);
      return { path: `./${basename(path)}`, external: true };
    });
  },
};

rmSync("dist", { recursive: true, force: true });
await build({
  ...common,
  entryPoints: { ptx: "src/main.ts" },
  outdir: "dist",
  external: ["@ptx/engine"],
  // `long` would spend a millisecond compiling WebAssembly for arithmetic that ptx never does.
  define: { PTX_VERSION: JSON.stringify(version), WebAssembly: "undefined" },
  minify: !process.argv.includes("--readable"),
  banner: { js: "(function (module, require, __dirname) {" },
  footer: { js: "})" },
  // Code that `vm` runs has no `import()`.
  supported: { "dynamic-import": false },
  plugins: [lazyLibraries, dataFiles],
});
// The loader reads Latin-1, and esbuild leaves regular expressions and licence comments as they are.
const toEscape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync("dist/ptx.js", readFileSync("dist/ptx.js", "utf8").replace(/[\x80-\uffff]/g, toEscape));

await build({
  ...common,
  entryPoints: ["src/start.ts"],
  outdir: "dist",
  target: "node10",
});

// V8 compiles a function when it is first called, so the cache is taken after a small trace. A machine that cannot
// trace still gets what was compiled up to the failure.
const training = await build({ ...common, entryPoints: ["scripts/train.mjs"], write: false });
spawnSync(process.execPath, ["-"], {
  input: training.outputFiles[0].text,
  env: { PATH: process.env.PATH },
  timeout: 60_000,
  killSignal: "SIGKILL",
});

writeFileSync("dist/ptx.1", execFileSync(process.execPath, ["dist/start.js", "manual"]));
