import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { root, scratchFolder } from "../harness/programs.js";
import { unmatched } from "./comparison.mjs";
import { testWithStrace, traceBoth } from "./harness";

const server = fileURLToPath(new URL("programs/loopback.py", import.meta.url));
/** The interpreter itself, since `python3` may be a version manager's shell script. */
const python = spawnSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).stdout?.trim();

const SCRIPTS = {
  // What git does depends on the commit's hash, and on whether a file is as new as the index. So the dates are fixed.
  git: `export GIT_AUTHOR_DATE='1700000000 +0000' GIT_COMMITTER_DATE='1700000000 +0000'; git init -q . && echo a >a &&
    touch -d @1700000000 a && git add a && git -c user.name=a -c user.email=a@example.com commit -qm a && git log`,
  tar: "mkdir -p a/b && echo c >a/b/c && ln -s b a/d && tar czf a.tgz a && rm -r a && tar xf a.tgz",
  cc: "echo 'int main(void) { return 0; }' >a.c && cc a.c && ./a.out",
  sqlite3: "sqlite3 a.db 'pragma journal_mode=wal; create table t(x); insert into t values (1); select * from t'",
  python3: `${python} -B -S ${server}`,
  find: "mkdir a && cp -a /etc/passwd a && ls -l a && find . -type f >b && sort b && xargs wc <b && id && df . && sleep 0.01",
};

/** A line without what differs from run to run. Names, flags, punctuation and marks of truncation remain. */
function shapeOf(line) {
  return line
    .replace(/"(?:[^"\\]|\\.)*"/g, '""')
    .replace(/(?<=si_[us]time=\d+) \/\*.*?\*\//g, "")
    .replace(/\b(?:ADDRESS|0x[\da-f]+)\b/g, "X")
    .replace(/\b(?:PID|\d+)\b/g, "N");
}

/** Whether these happen at all depends on how threads and processes meet, on random numbers, or on where memory lies. */
const BY_CHANCE = /^(futex|wait4|rt_sigreturn|getrandom|munmap)\(|^--- SIGCHLD|= \? ERESTART/;
/** How often these happen depends on how a stream arrives in pieces, or on how the heap grows. */
const IN_ANY_NUMBER = /^(read|write|recvfrom|poll|brk|mmap)\(/;

function shapesOf(threads) {
  const shapes = threads.flat().flatMap((line) => (BY_CHANCE.test(line) ? [] : shapeOf(line)));
  const repeating = new Set(shapes.filter((shape) => IN_ANY_NUMBER.test(shape)));
  return [...shapes.filter((shape) => !repeating.has(shape)), ...repeating];
}

const isInstalled = (tool) => spawnSync("sh", ["-c", `command -v ${tool}`]).status === 0;

for (const [program, script] of Object.entries(SCRIPTS)) {
  testWithStrace(`${program} gives the lines that it gives under strace, and no others`, ({ skip }) => {
    skip(!isInstalled(program), `${program} is not installed`);
    const { theirs, ours } = traceBoth(["sh", "-c", script]);
    expect(new Set(shapesOf(theirs)).size).toBeGreaterThan(30);
    expect(unmatched(shapesOf(theirs), shapesOf(ours))).toEqual([]);
  });
}

// These runtimes do much by the clock, so only the calls on one file are compared. Every one of those counts.
for (const [tool, source, build, command] of [
  ["go", "sum.go", "go build -o sum sum.go", "./sum"],
  ["javac", "Sum.java", "javac Sum.java", "java Sum"],
]) {
  testWithStrace(`the threads of ${source} use a file as they do under strace`, ({ skip }) => {
    skip(!isInstalled(tool), `${tool} is not installed`);
    const cwd = scratchFolder();
    copyFileSync(join(root, "test/programs", source), join(cwd, source));
    writeFileSync(join(cwd, "data"), "seven!\n");
    execFileSync("sh", ["-c", build], { cwd });
    const flags = ["-qq", "-e", "signal=none", "-P", "data", "-P", join(cwd, "data")];
    const traces = traceBoth(["sh", "-c", `cd "$0" && exec ${command}`, cwd], flags);
    const [theirs, ours] = [traces.theirs, traces.ours].map((threads) => threads.flat().map(shapeOf));
    expect(theirs.length).toBeGreaterThan(500);
    expect(unmatched(theirs, ours)).toEqual([]);
  });
}
