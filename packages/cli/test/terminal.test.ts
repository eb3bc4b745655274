import { expect, test } from "vitest";
import { eventually, isGone } from "../../../test/harness/conditions.js";
import { program } from "./run.js";
import { openTerminal } from "./terminal.js";

const [CTRL_C, CTRL_Z] = ["\x03", "\x1a"];

test("Ctrl-C reaches the command once", async () => {
  const terminal = await openTerminal();
  terminal.type(`$PTX trace -o log ${program("count-signals")}\n`);
  const pid = Number((await terminal.see("listens")).match(/pid (\d+)/)[1]);
  terminal.type(CTRL_C);
  await terminal.see("got 2");
  terminal.type("\x1c");
  expect(await terminal.see("got 3")).not.toContain("got 2");
  process.kill(pid, "SIGUSR2");
  expect(await terminal.prompt()).not.toMatch(/got [23]/);
});

test("Ctrl-C ends a shell loop, as it does when a command dies of it", async () => {
  const terminal = await openTerminal();
  terminal.type("for i in 1 2; do $PTX trace -o log sh -c 'echo round$((0+$0)); exec sleep 100' $i; done\n");
  await terminal.see("round1");
  terminal.type(CTRL_C);
  expect(await terminal.prompt()).not.toContain("round2");
  expect(terminal.read("log")).toContain("+++ killed by SIGINT +++");
});

test.for([
  ["the command", (pager) => pager],
  ["a child of the command", (pager) => `sh -c '${pager}; exit $?'`],
])("Ctrl-Z lets %s tidy up and stop, and fg brings it back", async ([, commandFor]) => {
  const terminal = await openTerminal();
  terminal.type(`$PTX trace -o log ${commandFor(program("pager"))}\n`);
  await terminal.see("paging");
  for (let round = 0; round < 2; round++) {
    terminal.type(CTRL_Z);
    expect(await terminal.prompt()).toMatch(/tidied up.*Stopped/s);
    terminal.type("fg\n");
    await terminal.see("redrawn");
  }
  await terminal.run("");
  expect(await terminal.run("echo status $?")).toContain("status 7");
});

test("a command that suspends itself gives the prompt back", async () => {
  const terminal = await openTerminal();
  expect(await terminal.run("$PTX trace -o log sh -c 'kill -TSTP $$; exit 4'")).toContain("Stopped");
  expect(await terminal.run("fg; echo status $?")).toContain("status 4");
});

test("Ctrl-Z does nothing to a command that ignores it", async () => {
  const terminal = await openTerminal();
  terminal.type(`$PTX trace -o log sh -c 'trap "" TSTP; echo wait""ing; sleep 1.5; exit 4'; echo status $?\n`);
  await terminal.see("waiting");
  terminal.type(CTRL_Z);
  expect(await terminal.prompt()).toContain("status 4");
});

test("Ctrl-Z works while the reader of the trace is not reading", async () => {
  const terminal = await openTerminal();
  terminal.type(`$PTX trace -s 9999 dd if=/dev/zero of=/dev/null bs=9999 2>&1 | { head -1; exec sleep 100; }\n`);
  await terminal.see("execve(");
  terminal.type(CTRL_Z);
  expect(await terminal.prompt()).toContain("Stopped");
  await terminal.run("kill -KILL %1");
});

test("a background command that reads the terminal stops until fg", async () => {
  const terminal = await openTerminal();
  await terminal.run(`$PTX trace -o log sh -c 'read word; exit $word' &`);
  // The shell sends SIGCONT only to a job that it knows to be stopped.
  await eventually(async () => (await terminal.run("jobs")).includes("Stopped"));
  terminal.type("fg; echo status $?\n9\n");
  expect(await terminal.see("status 9")).not.toContain("ptx:");
});

test("closing the terminal hangs up the command", async () => {
  const terminal = await openTerminal();
  terminal.type(`exec $PTX trace -o log sh -c 'echo pid $$ sleep""s; exec sleep 100'\n`);
  const pid = (await terminal.see("sleeps")).match(/pid (\d+)/)[1];
  terminal.close();
  await eventually(() => isGone(pid));
  expect(await eventually(() => terminal.read("log").match(/killed by \w+/)?.[0])).toBe("killed by SIGHUP");
});

test("terminal settings that the command changed stay changed", async () => {
  const terminal = await openTerminal();
  expect(await terminal.run("$PTX trace -o log stty -ixon; stty -a | grep -o '.ixon'")).toMatch(/^-ixon/m);
});

test.for([
  ["$PTX trace", true],
  ["NO_COLOR=1 $PTX trace", false],
  ["TERM=dumb $PTX trace", false],
  ["$PTX trace --color=never", false],
  ["$PTX trace --json", false],
  ["$PTX trace -o '|cat'", false],
  ["NO_COLOR=1 $PTX trace -o '|cat' --color=always", true],
])("on a terminal, %s uses colour: %s", async ([start, isColored]) => {
  const screen = await (await openTerminal()).run(`${start} -e %process true`);
  expect(screen).toContain("execve");
  expect(screen.includes("\x1b[")).toBe(isColored);
});
