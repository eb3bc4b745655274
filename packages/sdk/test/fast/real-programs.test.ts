import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { root, scratchFolder } from "../../../../test/harness/programs.js";
import { ofType, textOf, traced } from "../engine/tracing.js";

// Each reads a file many times, most of them from several threads, and prints a total.
const sources = {
  "sum.c": `#include <fcntl.h>\n#include <stdio.h>\n#include <unistd.h>
    int main(void) { char b[9]; long n = 0; for (int i = 0; i < 300; i++) { int f = open("data", O_RDONLY); n += read(f, b, 9); close(f); } printf("%ld\\n", n); }`,
  "sum.rs": `fn main() { let all: Vec<_> = (0..4).map(|_| std::thread::spawn(|| (0..200).map(|_| std::fs::read("data").unwrap().len()).sum::<usize>())).collect();
    println!("{}", all.into_iter().map(|t| t.join().unwrap()).sum::<usize>()); }`,
  "sum.py": `from concurrent.futures import ThreadPoolExecutor\nprint(sum(ThreadPoolExecutor(4).map(lambda _: len(open("data").read()), range(500))))`,
  "sum.js": `Promise.all(Array.from({ length: 300 }, () => require("fs/promises").readFile("data"))).then((all) => console.log(Buffer.concat(all).length));`,
  "sum.go": readFileSync(join(root, "test/programs/sum.go")),
  "Sum.java": readFileSync(join(root, "test/programs/Sum.java")),
  Makefile: `all: a.o b.o c.o ; @cksum $^ && rm $^\n%.o: sum.c ; @cc -c sum.c -o $@`,
  data: "seven!\n",
};

const git =
  "rm -rf r; git init -q r && cd r && for i in $(seq 150); do echo $i >f$i; done && git add . && git write-tree";

test.for([
  { name: "static C", tool: "cc", build: "cc -static sum.c -o sum" },
  { name: "C with musl", tool: "musl-gcc", build: "musl-gcc -static sum.c -o sum" },
  { name: "Go", tool: "go", build: "go build -o sum sum.go" },
])("$name gives the same file events in both modes", { timeout: 180_000 }, async ({ tool, build }, { skip }) => {
  skip(spawnSync("sh", ["-c", `command -v ${tool}`]).status !== 0, `${tool} is not installed`);
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(sources)) writeFileSync(join(cwd, name), text);
  execFileSync("sh", ["-c", build], { cwd });
  // Descriptors and order depend on how the threads are scheduled.
  const eventsOf = async (fast) => {
    const { events } = await traced("./sum", [], { cwd, fast, syscalls: ["open", "openat", "close"] });
    const calls = ofType(events, "syscall");
    return calls.map(({ name, args, error }) => [name, args.path, args.flags, error].join()).sort();
  };
  const stopped = await eventsOf(false);
  expect(stopped.length).toBeGreaterThan(200);
  expect(await eventsOf(true)).toEqual(stopped);
});

test.for([
  { name: "static C", tool: "cc", build: "cc -static sum.c -o sum", run: "./sum" },
  { name: "C with musl", tool: "musl-gcc", build: "musl-gcc -static sum.c -o sum", run: "./sum" },
  { name: "Go", tool: "go", build: "go build -o sum sum.go", run: "./sum" },
  { name: "Rust", tool: "rustc", build: "rustc sum.rs", run: "./sum" },
  { name: "Python", tool: "python3", run: "python3 sum.py" },
  { name: "Node", tool: "node", run: "node sum.js" },
  { name: "Java", tool: "javac", build: "javac Sum.java", run: "java Sum" },
  { name: "git", tool: "git", run: git },
  { name: "a parallel build", tool: "make", run: "make -j3" },
])("$name gives its usual result", { timeout: 180_000 }, async ({ tool, build = "true", run }, { skip }) => {
  skip(spawnSync("sh", ["-c", `command -v ${tool}`]).status !== 0, `${tool} is not installed`);
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(sources)) writeFileSync(join(cwd, name), text);
  execFileSync("sh", ["-c", build], { cwd });
  const usual = String(execFileSync("sh", ["-c", run], { cwd }));

  const running = trace("sh", ["-c", run], { cwd, fast: true, stdio: ["ignore", "pipe"] });
  const [result, output] = await Promise.all([running.wait(), textOf(running.stdout)]);
  expect([result.exitCode, output]).toEqual([0, usual]);
  expect(usual).toMatch(/\w/);
  expect(running.statistics.callsWithoutStop).toBeGreaterThan(100);
});
