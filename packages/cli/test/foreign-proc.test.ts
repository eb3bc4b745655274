// In a new pid namespace that still has the old /proc, an id there names some other process.
import { beforeEach, expect, test } from "vitest";
import { program, runBash } from "./run.js";
import { openTerminal } from "./terminal.js";

beforeEach(({ skip }) => skip(process.getuid() !== 0, "needs root"));

/** The outer namespace has next to no processes, so the ids of the inner one name nothing in its /proc. */
const INSIDE = "unshare -pf --mount-proc --kill-child unshare -pf";
const SKIP_IDS = "for i in $(seq 50); do /bin/true; done";

test("a signal to ptx is passed on", async () => {
  const script = `${SKIP_IDS}; mkfifo started
    "$PTX" trace -o log sh -c "echo >started; exec sleep 100" & read <started; kill $!; wait $!; echo $?`;
  const { stdout, read } = await runBash(`${INSIDE} bash -c '${script}'`);
  expect(stdout).toBe("143\n");
  expect(read("log")).toContain("killed by SIGTERM");
});

test("job control works", async () => {
  const terminal = await openTerminal({
    shell: [...INSIDE.split(" "), "setsid", "-wc", "bash", "--norc", "--noediting", "-i"],
  });
  await terminal.run(SKIP_IDS);
  expect(await terminal.run("$PTX trace -o log sh -c 'kill -TSTP $$; exit 4'")).toContain("Stopped");
  expect(await terminal.run("fg; echo status $?")).toContain("status 4");
  terminal.type(`$PTX trace -o log sh -c '${program("pager")}; exit $?'\n`);
  await terminal.see("paging");
  terminal.type("\x1a");
  expect(await terminal.prompt()).toMatch(/tidied up.*Stopped/s);
});

test("ptx runs where /proc does not show it at all", async () => {
  const script = `unshare -pf mount -t proc proc /proc; "$PTX" trace -e write -o log sh -c "echo hi >&7" 7>&1`;
  const { stdout, read } = await runBash(`unshare -m bash -c '${script}'`);
  expect(stdout).toBe("hi\n");
  expect(read("log")).toContain('write(1, "hi\\n", 3)');
});
