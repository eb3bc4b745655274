import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { testWithStrace, traceBoth } from "./harness";

const server = fileURLToPath(new URL("programs/loopback.py", import.meta.url));

const SCRIPTS = {
  git: "git init -q . && echo a >a && git add a && git -c user.name=a -c user.email=a@example.com commit -qm a && git log",
  tar: "mkdir -p a/b && echo c >a/b/c && ln -s b a/d && tar czf a.tgz a && rm -r a && tar xf a.tgz",
  cc: "echo 'int main(void) { return 0; }' >a.c && cc a.c && ./a.out",
  sqlite3: "sqlite3 a.db 'pragma journal_mode=wal; create table t(x); insert into t values (1); select * from t'",
  python3: `python3 -S ${server}`,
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

/** Whether these happen depends on how threads and processes meet, under either tracer. */
const RACES = /^futex\(|= \? ERESTART|^rt_sigreturn.*EINTR/;

const shapesOf = (threads) => new Set(threads.flat().flatMap((line) => (RACES.test(line) ? [] : shapeOf(line))));

testWithStrace("at least 98% of strace's distinct line shapes match on real programs", async ({ annotate }) => {
  const [theirs, ours] = [new Set(), new Set()];
  for (const [program, script] of Object.entries(SCRIPTS)) {
    if (spawnSync(program, ["--version"]).status !== 0) {
      await annotate(`${program} is not installed, and is left out`);
      continue;
    }
    const traces = traceBoth(["sh", "-c", script]);
    for (const shape of shapesOf(traces.theirs)) theirs.add(shape);
    for (const shape of shapesOf(traces.ours)) ours.add(shape);
  }
  const missing = [...theirs].filter((shape) => !ours.has(shape));
  const extra = [...ours].filter((shape) => !theirs.has(shape));
  const report = [...missing.map((shape) => `- ${shape}`), ...extra.map((shape) => `+ ${shape}`)].join("\n");
  await annotate(`${theirs.size - missing.length} of ${theirs.size} shapes match\n${report}`);
  expect(theirs.size).toBeGreaterThan(100);
  expect(1 - missing.length / theirs.size, report).toBeGreaterThanOrEqual(0.98);
});
