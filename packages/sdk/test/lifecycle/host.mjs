// A program that uses one client, and that a test ends in some way. It runs as a process or as a worker.
// It prints the pid that it follows. "exit" on its input makes it exit with 3, and anything else makes it throw.
import { clients } from "./clients.mjs";

const [name, task] = process.argv.slice(2);
const { pid, command, args, options = {}, holds } = JSON.parse(task);
const client = clients.find((each) => each.name === name);
// With `holds`, it is ready once a thread waits in a handler of that signal, which never returns.
const isReady =
  holds &&
  new Promise((resolve) => {
    options.interceptSignals = { [holds]: () => new Promise(() => resolve()) };
  });
const session = await (pid ? client.attach(pid, options) : client.launch(command, args, options));
await isReady;
console.log(`${session.pid}`);
process.stdin.on("data", (how) => {
  if (String(how) === "exit") process.exit(3);
  throw new Error("the host fails");
});
