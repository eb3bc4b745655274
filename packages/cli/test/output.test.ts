import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { eventually, isGone, isTraced } from "../../../test/harness/conditions.js";
import { program, runBash, runPtx, startBash, startPtx } from "./run.js";

const count = (text, word) => text.split(word).length - 1;

test("the trace goes to stderr, and the command keeps stdout", async () => {
  const { stdout, stderr } = await runPtx(["trace", "echo", "hello"]);
  expect(stdout).toBe("hello\n");
  expect(stderr).toMatch(/^\d+ +execve\(.*write\(1, "hello\\n", 6\) += 6\n.*\+\+\+ exited with 0 \+\+\+\n$/s);
});

test("-o replaces a file, and -A appends to it", async () => {
  const { read } = await runBash('for f in -f -f -A; do "$PTX" trace $f -o log true; done');
  expect(count(read("log"), "execve(")).toBe(2);
});

test.for(["-", "/dev/stdout"])("-o %s shares stdout with the command", async (name) => {
  const { read } = await runBash(`"$PTX" trace -o ${name} -e write echo hello >both`);
  expect(read("both")).toMatch(/^hello\n\d+ +write\(1/);
});

test("-o '|command' feeds a pipe, and waits for its reader", async () => {
  const reader = '|test -p /dev/stdin && sleep 0.2 && grep -c getppid; echo "$NODE_OPTIONS"';
  const { stdout } = await runPtx(["trace", "-o", reader, program("calls"), "300"], { env: { NODE_OPTIONS: "--x" } });
  expect(stdout).toBe("300\n--x\n");
});

test("the reader of -o '|command' outlasts Ctrl-C, and gets the end of the trace", async () => {
  const tracer = startPtx(["trace", "-o", "|cat", "sleep", "100"]);
  await eventually(() => tracer.seen.stdout.includes("nanosleep("));
  process.kill(-tracer.pid, "SIGINT");
  expect((await tracer.ended).stdout).toContain("killed by SIGINT");
});

test("a failing -o '|command' is reported", async () => {
  expect(await runPtx(["trace", "-o", "|cat >/dev/null; exit 3", "true"])).toMatchObject({
    status: 1,
    stderr: 'ptx: the output command "cat >/dev/null; exit 3" ended with status 3\n',
  });
});

test("-ff writes each process to its own file, with more of them than are kept open", async () => {
  const script = "for i in $(seq 140); do (:); done";
  const { cwd, read } = await runPtx(["trace", "-ff", "-e", "%process", "-o", "log", "sh", "-c", script]);
  const files = readdirSync(cwd).map((name) => ({ name, text: read(name) }));
  expect(files).toHaveLength(142);
  for (const { name, text } of files) {
    expect(name).toMatch(/^log\.\d+$/);
    expect(count(text, "+++ exited")).toBe(1);
  }
  expect(files.filter(({ text }) => text.includes('["sh", "-c"') && text.includes("wait4("))).toHaveLength(1);
});

test.for([
  [0, 1],
  [6, 6],
])("a full disk is reported once, and a command that ends with %i gives %i", async ([own, status]) => {
  const command = ["sh", "-c", `ls / >/dev/null; sleep 0.1; echo finished; exit ${own}`];
  expect(await runPtx(["trace", "-o", "/dev/full", ...command])).toMatchObject({
    status,
    stdout: "finished\n",
    stderr: "ptx: cannot write to /dev/full: no space left on device\n",
  });
});

test("a reader that leaves does not harm the command", async () => {
  const script = `"$PTX" trace ${program("calls")} 5000 2>&1 >/dev/null | head -1; echo "status \${PIPESTATUS[0]}"`;
  const { stdout, cwd } = await runBash(script);
  expect(stdout).toMatch(/execve.*\nstatus 0\n$/);
  expect(statSync(join(cwd, "progress")).size).toBe(5000);
});

test("with -p, a reader that leaves ends the trace", async () => {
  const { pid } = await startInBackground("sh", ["-c", "while :; do sleep 0.01; done"]);
  const { stdout } = await runBash(`"$PTX" trace -p ${pid} 2>&1 | head -2 >/dev/null; echo \${PIPESTATUS[0]}`);
  expect([stdout, isGone(pid), isTraced(pid)]).toEqual(["141\n", false, false]);
});

test("a reader that waits holds the command back, and then gets everything", async () => {
  const dd = "dd if=/dev/zero of=progress bs=100000 count=1000 status=none";
  const tracer = startBash(`"$PTX" trace -e read -s 100000 -o >(read <&5; grep -c ' = 100000$') ${dd}`, {
    stdio: ["ignore", "pipe", "pipe", "ignore", "ignore", "pipe"],
  });
  const progress = join(tracer.cwd, "progress");
  const sizes = [];
  await eventually(() => {
    if (existsSync(progress)) sizes.unshift(statSync(progress).size);
    return sizes[0] > 0 && sizes[0] === sizes[60];
  });
  expect(sizes[0]).toBeLessThan(50_000_000);
  tracer.child.stdio[5].end("go\n");
  expect((await tracer.ended).stdout).toBe("1000\n");
});

test("nothing is lost to a pipe that the command has made non-blocking", async () => {
  const command = `sh -c 'dd oflag=nonblock count=0 status=none >&2; exec ${program("calls")} 5000'`;
  const waitThenCount = 'until [ "$(stat -c %s progress 2>&1)" = 5000 ]; do sleep 0.05; done; grep -c "getppid()"';
  const { stdout } = await runBash(`"$PTX" trace ${command} 2>&1 | { ${waitThenCount}; }`);
  // The shell asks for its parent once, too.
  expect(Number(stdout)).toBe(5001);
});

test("--json on stderr holds nothing but JSON, also when attaching", async () => {
  const { pid } = await startInBackground("sh", ["-c", "while :; do sleep 0.01; done"]);
  const { stderr, status } = await runPtx(["trace", "--json", "-C", "--syscall-limit=20", "-p", `${pid}`]);
  const objects = stderr.trimEnd().split("\n").map(JSON.parse);
  expect(status).toBe(0);
  expect(objects.filter(({ type }) => type === "syscall").length).toBeGreaterThanOrEqual(20);
  expect(objects.at(-1).type).toBe("summary");
});
