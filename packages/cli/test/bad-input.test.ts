import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { eventually, isTraced } from "../../../test/harness/conditions.js";
import { runBash, runPtx, startPtx } from "./run.js";

function expectOneLine({ status, stdout, stderr }, pattern, expectedStatus = 1) {
  expect(stderr).toMatch(/^ptx: .*\n$/);
  expect(stderr).toMatch(pattern);
  expect({ status, stdout }).toEqual({ status: expectedStatus, stdout: "" });
}

test.for([
  ["-e opnat", /"opnat".*openat/],
  ["-e trace=%fiel", /%fiel.*%file/],
  ["-e trace=/(", /pattern/],
  ["-e trace=", /-e trace takes a list/],
  ["-e signal=SIGFOO", /SIGFOO/],
  ["-e status=fine", /-e status takes one of successful/],
  ["-e read=x", /-e read takes a whole number/],
  ["-e tarce=read", /did you mean -e trace=/],
  ["-e inject=write:error=ENOPE", /ENOPE/],
  ["-s -1", /-s takes a whole number from 0/],
  ["-s 1e3", /not "1e3"/],
  ["--duration soon", /--duration takes a time/],
  ["--syscall-limit 0", /from 1/],
  ["--jsno", /did you mean --json/],
  ["--summ", /could mean --summary-only, --summary/],
  ["--json=yes", /--json takes no value/],
  ["-j", /unknown flag -j/],
  ["-zZ", /-z cannot be used with -Z/],
  ["-z --errno=EPERM", /-z cannot be used with --errno/],
  ["--errno=ENOENTT", /unknown error name "ENOENTT".*ENOENT/],
  ["-cC", /-C cannot be used with -c/],
  ["-w", /-w needs -c or -C/],
  ["-c -S size", /"size"; use one of time/],
  ["-E =1", /-E takes VAR=VALUE/],
  ["-u no-such-user", /no-such-user/],
  ["-ff -o |cat", /-ff writes files/],
  ["-ff -c -o log", /-ff cannot be used with -c/],
  ["-o missing/log", /cannot write to missing\/log: no such file/],
  ["-ff -o missing/log", /cannot write to missing\/log.TID: no such file/],
  ["-o .", /cannot write to \.: .*directory/],
  ["-p 1x", /-p takes a whole number/],
  ["--fast --duration 1", /--fast cannot be used with --duration: .*seccomp/],
  ["-fd", /strace's -d \(--debug\) is not supported/],
  ["-X names", /-X takes one of raw, abbrev, verbose/],
  ["-c -U calls,size", /no column "size"/],
  ["-b exit", /-b takes one of execve/],
  ["--fast -b execve", /--fast cannot be used with -b/],
  ["-e trace-fds=x", /takes a whole number/],
  ["-U calls", /-U needs -c or -C/],
  ["--stack-trace-frame-limit 0", /from 1/],
  ["--tips", /strace's --tips/],
  ["-e kvm=vcpu", /strace's -e kvm=/],
  ["-e raw=opnat", /"opnat".*openat/],
])("ptx trace %s is refused in one line, before the command starts", async ([flags, pattern]) => {
  expectOneLine(await runPtx(["trace", ...flags.split(" "), "echo", "started"]), pattern);
});

test.for([
  ["trace", /give a command to run, or -p PID/],
  ["trace -o", /-o needs a value/],
  ["trace -E A=1 -p 99999999", /-E cannot be used with -p/],
  ["trace -p 99999999", /99999999/],
  ["trace -p 99999999 true", /99999999/],
  ["trcae", /did you mean trace/],
  ["no-such-program", /not a ptx command, nor a program/],
  ["help ls", /"ls" is not a ptx command/],
  ["completions csh", /one of bash, zsh, fish/],
  ["doctor now", /unexpected argument "now"/],
])("ptx %s is refused in one line", async ([words, pattern]) => {
  expectOneLine(await runPtx(words.split(" ")), pattern);
});

test.for([
  ["no-such-command", 127],
  ["./missing", 127],
  ["./plain", 126],
  ["./folder", 126],
])("the command %s gives status %i", async ([name, status]) => {
  expectOneLine(await runBash(`touch plain; mkdir folder; "$PTX" trace ${name}`), name, status);
});

test("a mistake on the command line leaves the last trace in place", async () => {
  const { read } = await runBash(
    'echo precious >log; "$PTX" trace -o log -e opnat true; "$PTX" trace -o log ./missing',
  );
  expect(read("log")).toBe("precious\n");
});

test("a message cannot steer the terminal", async () => {
  expectOneLine(await runBash(`"$PTX" trace -o $'missing/\\e[2J\\n\\xff' true`), "missing/\\x1b[2J\\x0a\\xff");
});

test("a process that is traced already is refused, with its tracer's name", async () => {
  const { pid } = await startInBackground("sleep", ["100"]);
  const first = startPtx(["trace", "-p", `${pid}`]);
  await eventually(() => isTraced(pid));
  expectOneLine(await runPtx(["trace", "-p", `${pid}`]), new RegExp(`already.*(ptx.*${first.pid}|${first.pid}.*ptx)`));
});

test("an old kernel gets one sentence", async ({ skip }) => {
  const release = String(spawnSync("setarch", ["--uname-2.6", "uname", "-r"]).stdout);
  skip(!release.startsWith("2.6"), "setarch cannot make the kernel give an old version here");
  expectOneLine(
    await runBash('setarch --uname-2.6 "$PTX" trace true'),
    /Linux 5\.3 or later is needed, and this is 2\.6/,
  );
});

test("an old Node gets one sentence", async () => {
  const script = `
    echo 'Object.defineProperty(process.versions, "node", { value: "20.16.0" })' >old.js
    printf '#!/bin/sh\\nexec node -r ./old.js "$@"' >old-node; chmod +x old-node
    PTX_NODE=./old-node "$PTX" trace true`;
  expectOneLine(await runBash(script), /Node 20\.17 or later is needed/);
});

test("a missing Node gets one sentence", async () => {
  expectOneLine(await runPtx(["--version"], { env: { PTX_NODE: "/missing/node" } }), /missing\/node.*PTX_NODE/);
});

test("a copy of the launcher says what it lacks", async () => {
  expectOneLine(await runBash('mkdir bin; cp "$PTX" bin/ptx; bin/ptx --version'), /start\.js" is missing; link to/);
});
