// A program that a test starts in unusual surroundings. It does one task with a command, and prints what it saw as JSON.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { debug } from "@ptx/sdk";
import { clients } from "./clients.mjs";

const [task, command, ...args] = process.argv.slice(2);

async function outcomeOf(session) {
  const ending = await session.ended;
  const writes = session.calls.filter((call) => call.type === "syscall" && call.name === "write");
  const processes = new Set(session.events.map((event) => event.pid)).size;
  return {
    ...ending,
    processes,
    marks: [...session.marks.values()],
    written: writes.map(({ args }) => args.buf).join(""),
  };
}

async function launch(client, options) {
  const session = await client.launch(command, args, options);
  session.stdin.end();
  session.stdout.resume();
  process.stderr.write(await text(session.stderr));
  return outcomeOf(session);
}

async function attach(client) {
  // A shell stands in between, because the SDK refuses the host's own children.
  const script = `sh -c 'echo $$ >&3; exec "$@"' sh "$@"; exit $?`;
  const shell = spawn("sh", ["-c", script, "sh", command, ...args], { stdio: ["pipe", "pipe", "inherit", "pipe"] });
  const [[pid]] = await Promise.all([once(shell.stdio[3], "data"), once(shell.stdout, "data")]);
  const session = await client.attach(Number(String(pid)));
  shell.stdin.end();
  return outcomeOf(session);
}

async function byClient(work, applies = (_) => true) {
  const outcomes = {};
  for (const client of clients.filter(applies)) outcomes[client.name] = await work(client);
  return outcomes;
}

async function dropRoot() {
  // Everything is loaded first, as the checkout may be closed to others.
  await byClient(async (client) => (await client.launch("true", [], { stdio: "ignore" })).ended);
  process.chdir("/");
  if (process.getuid() !== 0) return;
  process.setgid(65534);
  process.setuid(65534);
}

const tasks = {
  launch: () => byClient(launch),
  attach: () => byClient(attach, (client) => client.attach),
  async inspect() {
    const app = await debug(command, args, { stdio: "pipe" });
    app.stdin.end();
    const stdout = text(app.stdout);
    const breakpoint = await app.breakAt("write", { module: "libc.so.6" });
    const { thread } = await app.continue();
    const { arg1 } = await thread.getRegisters("portable");
    const seen = {
      string: await thread.readString(arg1),
      isMapped: (await thread.maps()).some(({ path }) => path === command),
      hasMain: (await thread.backtrace()).some(({ symbol, module }) => symbol === "main" && module === command),
    };
    await thread.writeMemory(arg1, "READY");
    await breakpoint.remove();
    return { ...seen, exitCode: (await app.continue()).exitCode, stdout: await stdout };
  },
  unprivileged: () => dropRoot().then(() => byClient(launch)),
  "unprivileged-unfollowed": () =>
    dropRoot().then(() =>
      byClient(
        (client) => launch(client, { follow: false }),
        (client) => !client.isTracer,
      ),
    ),
};

console.log(JSON.stringify(await tasks[task]()));
