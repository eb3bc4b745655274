import { constants } from "node:os";
import { expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { eventually, isGone, isTraced, stateOf } from "../../../test/harness/conditions.js";
import { ptx } from "../../../test/harness/programs.js";
import { program, runBash, runPtx, start, startPtx } from "./run.js";

const { signals } = constants;

test.for([0, 1, 42, 255])("ptx ends with the command's status %i", async (status) => {
  expect(await runPtx(["trace", "-o", "log", "sh", "-c", `exit ${status}`])).toMatchObject({ status, stderr: "" });
});

test.for([2, 3, 6, 9, 10, 11, 13, 15, 25, 32, 34, 63, 64])("ptx ends by signal %i, without a core", async (signal) => {
  const command = ["sh", "-c", `ulimit -c 0; kill -${signal} $$`];
  const untraced = await start(program("ending-of"), command).ended;
  const { stdout } = await start(program("ending-of"), [ptx, "trace", "-o", "log", ...command]).ended;
  expect(stdout).toBe(untraced.stdout.replace(" core", ""));
});

async function startListener(...args) {
  const tracer = startPtx(["trace", "-o", "log", program("count-signals"), ...args]);
  await eventually(() => tracer.seen.stdout.includes("listens"));
  return tracer;
}

/** Sends each signal once the one before has arrived, and returns all that the command got. */
async function received(tracer, target, names) {
  for (const name of names) {
    process.kill(target, name);
    await eventually(() => tracer.seen.stdout.includes(`got ${signals[name] ?? name}\n`));
  }
  // Sent to ptx alone, this comes after any copy that ptx made of the others.
  process.kill(tracer.pid, "SIGUSR2");
  const { stdout, status } = await tracer.ended;
  expect(status).toBe(0);
  return stdout
    .match(/(?<=got )\d+/g)
    .map(Number)
    .slice(0, -1);
}

const COMMON = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGALRM", "SIGWINCH", "SIGTSTP", "SIGCONT"];
const numbers = COMMON.map((name) => signals[name]);

test("a signal to ptx alone is passed to the command", async () => {
  const tracer = await startListener();
  expect(await received(tracer, tracer.pid, COMMON)).toEqual(numbers);
});

test("a signal to the process group reaches the command once", async () => {
  const tracer = await startListener();
  expect(await received(tracer, -tracer.pid, [...COMMON, 40, 63])).toEqual([...numbers, 40, 63]);
});

test("a signal to the group follows a command that made a group of its own", async () => {
  const tracer = await startListener("own group");
  expect(await received(tracer, -tracer.pid, ["SIGINT"])).toEqual([signals.SIGINT]);
});

test("a signal that the command sends to its parent reaches the parent of ptx", async () => {
  const command = "kill -USR1 $PPID; until [ -e told ]; do sleep 0.02; done; exit 5";
  const parent = `trap 'touch told' USR1; "$PTX" trace -o log sh -c '${command}' & wait $!; wait $!`;
  expect((await runBash(parent)).status).toBe(5);
});

test("SIGTERM ends the command, then the trace and its summary, then ptx", async () => {
  const tracer = startPtx(["trace", "-C", "sleep", "100"]);
  await eventually(() => tracer.seen.stderr.includes("nanosleep("));
  tracer.child.kill("SIGTERM");
  const { signal, stderr } = await tracer.ended;
  expect(signal).toBe("SIGTERM");
  expect(stderr).toMatch(/\+\+\+ killed by SIGTERM \+\+\+\n% time.* total\n$/s);
});

test("a command that is stopped and continued by its own pid goes on", async () => {
  const tracer = startPtx(["trace", "sh", "-c", "echo $$; kill -STOP $$; exit 5"]);
  await eventually(() => tracer.seen.stderr.includes("stopped by SIGSTOP"));
  process.kill(Number(tracer.seen.stdout), "SIGCONT");
  expect((await tracer.ended).status).toBe(5);
});

async function startWithOrphan(flags, ending) {
  const script = `sleep 100 >/dev/null 2>&1 & echo $$ $!; ${ending}`;
  const tracer = startPtx(["trace", "-o", "log", ...flags, "sh", "-c", script]);
  const [command, orphan] = (await eventually(() => tracer.seen.stdout)).split(" ").map(Number);
  return { tracer, command, orphan };
}

test("a signal that ends the command also ends the wait for its children", async () => {
  const { tracer, orphan } = await startWithOrphan([], "wait");
  tracer.child.kill("SIGTERM");
  expect((await tracer.ended).signal).toBe("SIGTERM");
  expect([isGone(orphan), isTraced(orphan)]).toEqual([false, false]);
});

test("a signal after the command has ended lets go of its children, and keeps its status", async () => {
  const { tracer, command, orphan } = await startWithOrphan([], "exit 3");
  await eventually(() => stateOf(command) === undefined);
  tracer.child.kill("SIGINT");
  expect((await tracer.ended).status).toBe(3);
  expect([isGone(orphan), isTraced(orphan)]).toEqual([false, false]);
});

test("children under a seccomp filter are killed only after a warning", async () => {
  const { tracer, orphan } = await startWithOrphan(["-e", "chdir"], "wait");
  tracer.child.kill("SIGTERM");
  await eventually(() => tracer.seen.stderr.includes("again"));
  expect(isGone(orphan)).toBe(false);
  tracer.child.kill("SIGTERM");
  expect((await tracer.ended).signal).toBe("SIGTERM");
  await eventually(() => isGone(orphan));
});

test.for(["SIGINT", "SIGTERM", "SIGHUP"])("with -p, %s detaches and prints the summary", async (signal) => {
  const { pid } = await startInBackground("sh", ["-c", "while :; do sleep 0.01; done"]);
  const tracer = startPtx(["trace", "-C", "-p", `${pid}`]);
  await eventually(() => tracer.seen.stderr.includes("execve("));
  tracer.child.kill(signal);
  const ended = await tracer.ended;
  expect(ended.signal).toBe(signal);
  expect(ended.stderr).toMatch(new RegExp(`^ptx: attached to ${pid}\n.* total\n`, "s"));
  expect([isGone(pid), isTraced(pid)]).toEqual([false, false]);
});

test.for([
  ["--kill-on-exit", true],
  ["-f", false],
])("after SIGKILL of ptx %s, the command is dead: %s", async ([flag, dies]) => {
  const tracer = startPtx(["trace", flag, "-o", "log", program("count-signals")]);
  const pid = Number((await eventually(() => tracer.seen.stdout)).split(" ")[1]);
  tracer.child.kill("SIGKILL");
  await eventually(() => (dies ? isGone(pid) : !isTraced(pid)));
  if (!dies) process.kill(pid, "SIGUSR2");
  expect((await tracer.ended).stdout.includes("got 12")).toBe(!dies);
});

/** The command makes more lines than a pipe holds, and then runs `last`. `reader` gets the trace. */
function traceIntoPipe(reader, last) {
  const command = `dd if=/dev/zero of=/dev/null bs=1 count=2000 status=none; echo $$; ${last}`;
  return startPtx(["trace", "-o", `|${reader}`, "sh", "-c", command]);
}

test("the signal that ends the command does not cut a slow reader short", async () => {
  const tracer = traceIntoPipe("sleep 2; cat >log", "kill -INT 0");
  const { signal, stderr, read } = await tracer.ended;
  expect({ signal, stderr }).toEqual({ signal: "SIGINT", stderr: "" });
  expect(read("log")).toMatch(/killed by SIGINT \+\+\+\n$/);
});

test("a signal that cuts the output short is not silent about it", async () => {
  const tracer = traceIntoPipe("while kill -0 $PPID 2>&-; do sleep 0.05; done", "exit");
  const pid = Number(await eventually(() => tracer.seen.stdout));
  await eventually(() => isGone(pid));
  // One that comes just as the command ends is taken to be the command's.
  const asking = setInterval(() => tracer.child.kill("SIGTERM"), 100);
  const ending = await tracer.ended.finally(() => clearInterval(asking));
  expect(ending).toMatchObject({ signal: "SIGTERM", stderr: "ptx: interrupted before all of the trace was written\n" });
});
