// What the launcher runs. It is bundled by itself, in syntax old enough for any Node to say that it is too old.
import { writeSync } from "node:fs";
import { loadBundle } from "./load-bundle.js";

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 17)) {
  giveUp(`Node 20.17 or later is needed, and ${process.execPath} is ${process.version}; PTX_NODE can name another`);
}

try {
  // A command is waiting to be started by these two, so they have a smaller bundle.
  const bundle = ["trace", "record"].includes(process.argv[2] ?? "") ? "tracing" : "whole";
  loadBundle(__dirname, bundle, require).cli.main();
} catch (error) {
  giveUp(`this installation does not work here: ${String((error as Error).message).split("\n")[0]}`);
}

function giveUp(reason: string): never {
  writeSync(2, `ptx: ${reason}\n`);
  process.exit(1);
}
