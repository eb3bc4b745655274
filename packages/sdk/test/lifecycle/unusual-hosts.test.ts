// Hosts on which /proc, or the usual ways into a tracee's memory, cannot be relied on.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { clients } from "./clients.mjs";
import { attaches, countTo, exited, isTracer, program } from "./sessions.js";

const HOST = [process.execPath, fileURLToPath(new URL("unusual-host.mjs", import.meta.url))];

/** Runs a task of unusual-host.mjs, behind the command `wrapper`. */
async function perform(wrapper, ...task) {
  const [command, ...args] = [...wrapper, ...HOST, ...task];
  const host = spawn(command, args);
  onTestFinished(() => void host.kill("SIGKILL"));
  const [[exitCode], stdout, stderr] = await Promise.all([once(host, "exit"), text(host.stdout), text(host.stderr)]);
  expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" });
  return JSON.parse(stdout);
}

const forAll = (some, outcome) => Object.fromEntries(some.map((client) => [client.name, outcome(client)]));

const UNSHARE = [...(process.getuid() === 0 ? [] : ["-Ur"]), "-pf", "--mount-proc", "--kill-child"];
const canUnshare = spawnSync("unshare", [...UNSHARE, "true"]).status === 0;

/** In the /proc that the inner namespace sees, its own ids name these sleeping bystanders. */
const BYSTANDERS = 'for i in $(seq 80); do sleep 600 >/dev/null 2>&1 & done; unshare -pf "$@"';

describe.each([
  ["with the /proc of another pid namespace", () => ["unshare", ...UNSHARE, "sh", "-c", BYSTANDERS, "sh"], canUnshare],
  ["without process_vm_readv", () => [program("without-vm-calls")], true],
])("%s", (_, wrapper, isPossible) => {
  const outcome = (written) => (client) => ({
    ...exited(0),
    processes: 1,
    marks: [countTo()],
    written: isTracer(client) ? written : "",
  });

  test("every client follows a command", async ({ skip }) => {
    skip(!isPossible, "this user cannot make a pid namespace");
    expect(await perform(wrapper(), "launch", program("blocked"), "read")).toEqual(
      forAll(clients, outcome("ready\ndone\n")),
    );
  });

  test("every client attaches", async ({ skip }) => {
    skip(!isPossible, "this user cannot make a pid namespace");
    expect(await perform(wrapper(), "attach", program("blocked"), "read")).toEqual(
      forAll(clients.filter(attaches), outcome("done\n")),
    );
  });

  test("the debugger reads and changes the right process", async ({ skip }) => {
    skip(!isPossible, "this user cannot make a pid namespace");
    expect(await perform(wrapper(), "inspect", program("blocked"), "read")).toEqual({
      string: "ready\n",
      isMapped: true,
      hasMain: true,
      exitCode: 0,
      stdout: "READY\ndone\n",
    });
  });
});

describe("without privileges, a non-dumpable program", () => {
  const outcome = (processes, threads) => () => ({
    ...exited(0),
    processes,
    marks: Array(threads).fill(countTo()),
    written: "",
  });

  test("is followed into its threads and children, which stay non-dumpable", async () => {
    expect(await perform([], "unprivileged", program("hidden-family"))).toEqual(forAll(clients, outcome(3, 4)));
  });

  test("has children that run free of breakpoints if they are not followed", async () => {
    const debuggers = clients.filter((client) => !isTracer(client));
    expect(await perform([], "unprivileged-unfollowed", program("hidden-family"))).toEqual(
      forAll(debuggers, outcome(1, 2)),
    );
  });
});
