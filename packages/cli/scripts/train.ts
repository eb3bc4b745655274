// Traces a small program with the named bundle, then saves the code that V8 compiled on the way.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { loadBundle } from "../src/load-bundle.js";

const [, , name = ""] = process.argv;
const { cli, script } = loadBundle(resolve("dist"), name, createRequire(resolve("dist/start.js")));
cli.run(["trace", "-o", "/dev/null", "--", "ls", "-l"]).finally(() => {
  writeFileSync(`dist/${name}.${process.arch}.cache`, script.createCachedData());
  process.exit();
});
