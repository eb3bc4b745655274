// Runs a build and prints what each file under this folder was made from: node build-dependencies.mjs make
import { FileTracker, trace } from "@ptx/sdk";

const options = { syscalls: FileTracker.syscalls, stdio: ["inherit", 2, 2] };
const run = trace(process.argv[2], process.argv.slice(3), options);
const tracker = new FileTracker(options);
const here = `${process.cwd()}/`;
const inputsOfProcess = new Map();
const inputsOfFile = new Map();

for await (const event of run) {
  tracker.follow(event);
  if (event.type === "spawn" && event.tid === event.pid) inputsOfProcess.set(event.pid, new Set());
  if (event.type !== "syscall" || event.name !== "openat" || event.error) continue;
  const [{ path }] = tracker.paths(event);
  const inputs = inputsOfProcess.get(event.pid);
  if (!event.args.flags.includes("O_RDONLY")) inputsOfFile.set(path, inputs);
  else if (path?.startsWith(here)) inputs.add(path);
  // A file elsewhere, such as a compiler's temporary one, stands for what it was made from.
  else for (const input of inputsOfFile.get(path) ?? []) inputs.add(input);
}

for (const output of [...inputsOfFile.keys()].filter((path) => path?.startsWith(here)).sort()) {
  const inputs = [...inputsOfFile.get(output)].filter((input) => input !== output).sort();
  console.log([`${output}:`, ...inputs].map((path) => path.slice(here.length)).join(" "));
}
process.exitCode = (await run.wait()).exitCode ?? 1;
