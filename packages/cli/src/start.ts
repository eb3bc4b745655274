// What the launcher runs. It is bundled by itself, in syntax old enough for any Node to say that it is too old.
import { writeSync } from "node:fs";
import { loadBundle } from "./load-bundle.js";

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 17)) {
  giveUp(`Node 20.17 or later is needed, and ${process.execPath} is ${process.version}; PTX_NODE can name another`);
}

// The launcher's one argument is the command line for `ps` to show. The words themselves are in the environment.
const [, , argument = ""] = process.argv;
const isTitle = /^ptx( |$)/.test(argument);
if (isTitle && !process.env.PTX_HANDOVER_0) {
  giveUp("the node in PATH is a wrapper that clears the environment; put the path of Node itself in PTX_NODE");
}
if (isTitle) process.title = argument;
const commandName = isTitle ? argument.split(" ", 2)[1] : argument;

try {
  // A command is waiting to be started by these two, so they have a smaller bundle.
  const bundle = ["trace", "record"].includes(commandName ?? "") ? "tracing" : "whole";
  loadBundle(__dirname, bundle, require).cli.main();
} catch (error) {
  giveUp(`this installation does not work here: ${String((error as Error).message).split("\n")[0]}`);
}

function giveUp(reason: string): never {
  writeSync(2, `ptx: ${reason}\n`);
  process.exit(1);
}
