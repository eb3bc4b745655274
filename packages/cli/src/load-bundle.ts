import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { Script } from "node:vm";

/**
 * Runs a bundle in `folder` with the code that V8 compiled for it at build time, which `require` cannot do.
 * Another version of Node refuses that code and compiles its own. V8 does not check the architecture, so the
 * file's name does.
 */
export function loadBundle(
  folder: string,
  name: string,
  load: NodeJS.Require,
): { cli: typeof import("./main.js"); script: Script } {
  const filename = `${folder}/${name}.js`;
  const source = read(filename).toString("latin1");
  const script = new Script(source, { filename, cachedData: readIfPresent(`${folder}/${name}.${process.arch}.cache`) });
  // The bundle resolves nothing but the data files beside it, and Node's own search is slow.
  const require = Object.assign((id: string) => load(id), { resolve: (path: string) => `${folder}/${path}` });
  const module = { exports: {} };
  script.runInThisContext()(module, require, folder);
  return { cli: module.exports as typeof import("./main.js"), script };
}

/** Shared by both reads: touching fresh pages costs more than the reading does. */
let scratch = Buffer.allocUnsafeSlow(2 ** 20);

/** The bytes last until the next call. */
function read(path: string): Buffer {
  const fd = openSync(path, "r");
  const { size } = fstatSync(fd);
  if (size > scratch.length) scratch = Buffer.allocUnsafeSlow(size);
  const length = readSync(fd, scratch, 0, size, 0);
  closeSync(fd);
  return scratch.subarray(0, length);
}

function readIfPresent(path: string): Buffer | undefined {
  try {
    return read(path);
  } catch {
    return undefined;
  }
}
