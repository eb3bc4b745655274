import { readFileSync } from "node:fs";
import { Script } from "node:vm";

/**
 * Runs the bundle in `folder` with the code that V8 compiled for it at build time, which `require` cannot do.
 * Another version of Node refuses that code and compiles its own.
 */
export function loadBundle(folder: string, load: NodeJS.Require): { cli: typeof import("./main.js"); script: Script } {
  const filename = `${folder}/ptx.js`;
  const source = `(function (module, require, __dirname) {${readFileSync(filename, "utf8")}\n})`;
  const script = new Script(source, { filename, cachedData: readCache(`${folder}/ptx.cache`) });
  const module = { exports: {} };
  script.runInThisContext()(module, load, folder);
  return { cli: module.exports as typeof import("./main.js"), script };
}

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}
