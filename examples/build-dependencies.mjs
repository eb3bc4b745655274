// Runs a build and prints what each file under this folder was made from: node build-dependencies.mjs make
import { FileTracker, trace } from "@ptx/sdk";

const options = { syscalls: ["%file", ...FileTracker.syscalls], stdio: ["inherit", 2, 2] };
const run = trace(process.argv[2], process.argv.slice(3), options);
const tracker = new FileTracker(options);
const here = `${process.cwd()}/`;
const [inputsOfProcess, inputsOfFile] = [new Map(), new Map()];
// A file elsewhere, such as a compiler's temporary one, stands for what it was made from.
const sourcesOf = (path) => (path.startsWith(here) ? [path] : (inputsOfFile.get(path) ?? []));

for await (const event of run) {
  tracker.follow(event);
  if (event.type === "spawn" && event.tid === event.pid) inputsOfProcess.set(event.pid, new Set());
  const inputs = inputsOfProcess.get(event.pid);
  for (const { kind, realPath, from } of tracker.effects(event)) {
    if (kind === "read" || kind === "execute") for (const source of sourcesOf(realPath)) inputs.add(source);
    if (kind === "write") inputsOfFile.set(realPath, inputs);
    if (kind === "rename") inputsOfFile.set(realPath, inputsOfFile.get(from.realPath) ?? sourcesOf(from.realPath));
    if (kind === "rename" || kind === "remove") inputsOfFile.delete(from?.realPath ?? realPath);
  }
}

for (const output of [...inputsOfFile.keys()].filter((path) => path.startsWith(here)).sort()) {
  const inputs = [...inputsOfFile.get(output)].filter((input) => input !== output).sort();
  console.log([`${output}:`, ...inputs].map((path) => path.slice(here.length)).join(" "));
}
process.exitCode = (await run.wait()).exitCode ?? 1;
