import { cpSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { basename } from "node:path";
import {
  type BuildOptions,
  build,
  type OnResolveArgs,
  type OnResolveResult,
  type Plugin,
  type PluginBuild,
} from "esbuild";

/** A library that is imported on demand gets a file of its own, so that other commands do not even read it. */
export function lazyLibraries(options: BuildOptions): Plugin {
  return plugin("lazy-libraries", /^[^./]/, async ({ kind, path, resolveDir }) => {
    if (kind !== "dynamic-import" || isBuiltin(path)) return undefined;
    const file = `libraries/${path}.js`;
    const stdin = { contents: `export * from ${JSON.stringify(path)};`, resolveDir };
    await build({ ...options, stdin, outfile: `dist/${file}` });
    return { path: `./${file}`, external: true };
  });
}

/** A data file that a package finds with `require.resolve` is copied beside the bundle. */
export const dataFiles = plugin("data-files", /^@ptx\//, ({ kind, path, importer }) => {
  if (kind !== "require-resolve") return undefined;
  cpSync(createRequire(importer).resolve(path), `dist/${basename(path)}`);
  return { path: `./${basename(path)}`, external: true };
});

/** No module of the SDK or of core is imported for its effects, so one whose exports go unused can be left out. */
export const pureModules = plugin(
  "pure-modules",
  /^\./,
  async ({ path, kind, importer, resolveDir, pluginData }, bundler) => {
    if (pluginData || kind !== "import-statement" || !/\/packages\/(sdk|core)\/src\//.test(importer)) return undefined;
    const found = await bundler.resolve(path, { kind, importer, resolveDir, pluginData: "resolving" });
    return { path: found.path, errors: found.errors, sideEffects: false };
  },
);

/** Leaves the other commands out, and with them all that only they use. */
export function onlyCommands(names: readonly string[]): Plugin {
  return plugin("only-commands", /^\./, ({ kind, path, importer }) => {
    const isCommand = kind === "dynamic-import" && importer.endsWith("/commands/index.ts");
    return isCommand && !names.includes(basename(path, ".js")) ? { external: true } : undefined;
  });
}

/** Undefined leaves the import to esbuild. */
type Resolution = OnResolveResult | undefined;

function plugin(
  name: string,
  filter: RegExp,
  resolve: (request: OnResolveArgs, bundler: PluginBuild) => Resolution | Promise<Resolution>,
): Plugin {
  return { name, setup: (bundler) => bundler.onResolve({ filter }, (request) => resolve(request, bundler)) };
}
