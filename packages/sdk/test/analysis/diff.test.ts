import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { diffRecordings, formatDiff } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { c, file, go, java, MAIN, node, python, repository, rust } from "../why/set-ups.js";
import { made, realFolder, recordScript, writeRecording } from "./recordings.js";

// A commit is named by its date too.
const dates = { GIT_AUTHOR_DATE: "@1700000000 +0000", GIT_COMMITTER_DATE: "@1700000000 +0000" };
const env = { ...process.env, ...dates, PATH: `/usr/bin:${process.env.PATH}` };

/** Each run has a folder of its own. */
async function run(setUp, script, options = {}) {
  const cwd = realFolder();
  execFileSync("sh", ["-ec", setUp], { cwd, env });
  return (await recordScript(script, { cwd, env, ...options })).file;
}

const lines = ({ differences }) => differences.map(({ kind, subject, a, b }) => `${kind} ${subject}: ${a} | ${b}`);

describe("two runs of one command are alike, in different folders and modes", () => {
  const sources = `for n in 1 2 3 4 5; do echo "int f$n;" >f$n.c; done; ${file("app.c", MAIN)}`;
  test.for([
    ["make -sj3", `${sources}${file("Makefile", "app: app.o f1.o f2.o f3.o f4.o f5.o")}`],
    ['d=$(mktemp -d); echo a >"$d/$$.txt"; cat "$d"/* /proc/$$/stat; rm -r "$d"; date >log-$(date +%s%N).txt', ""],
    ["seq 99999 | head -1; sleep 9 & kill $!; seq 20 | xargs -P4 -n1 mkdir -p all", ""],
    ["sed -i s/a/b/ a; sort -S1 -T . a >b; tar czf a.tgz a b", "seq 3000 >a"],
    ["echo b >a; git commit -qam b; git gc -q", repository],
    [
      "python3 app.py",
      `touch lib.py; ${python("import lib, multiprocessing as m, tempfile\ntempfile.mkstemp(dir='.')\nm.Pool(3).map(abs, range(9))")}`,
    ],
    [
      "node app.js",
      node(
        "const s = require('http').createServer((_, r) => r.end()).listen(0, '127.0.0.1', () => fetch('http://127.0.0.1:' + s.address().port).then(() => process.exit()))",
      ),
    ],
    ["java App", java('System.out.println("a");')],
    ["./app", go("os", 'os.CreateTemp(".", "a")')],
    ["rustc -o again app.rs", rust("")],
  ])("%s", async ([script, setUp]) => {
    const a = await run(setUp, script);
    const b = await run(setUp, script, { fast: true, stringLimit: 200, descriptors: "paths" });
    expect(lines(await diffRecordings(a, b))).toEqual([]);
  });

  test("even if a fixed name has the id of one run's process in it", async () => {
    const [a, b] = [1190, 2000].map((pid) =>
      writeRecording([made.launch(pid, 0), made.open(pid, 10, "/opt/libc3f1190de.so", 3), made.exit(pid, 30)]),
    );
    expect(lines(await diffRecordings(a, b))).toEqual([]);
  });

  test("and so are a recording and a log of strace's", async () => {
    const [setUp, script] = [`${sources}${file("Makefile", "all: f1.o f2.o")}`, "make -sj2"];
    const cwd = realFolder();
    execFileSync("sh", ["-ec", `${setUp} strace -f -o log sh -c '${script}'; rm *.o`], { cwd, env });
    expect(lines(await diffRecordings((await recordScript(script, { cwd, env })).file, join(cwd, "log")))).toEqual([]);
  });
});

describe("what changed comes first", () => {
  const library = (folder) => `mkdir ${folder}; echo 'int w;' | cc -shared -x c - -o ${folder}/libw.so`;
  const loader = c('#include <dlfcn.h>\nint main(void) { return !dlopen("libw.so", 2); }');
  const app = python("import json, os\nif os.path.exists('site.json'): json.load(open('site.json'))");
  test.for([
    ["a file", "python3 app.py", `${app}echo {} >site.json`, app, ["outcome ./site.json: read | not found"]],
    [
      "a library",
      "LD_LIBRARY_PATH=one:two ./app",
      loader + library("one"),
      loader + library("two"),
      ["file libw.so: ./one/libw.so | ./two/libw.so"],
    ],
    ["an argument", "ls $(cat flags) .", "echo -a >flags", "echo -a -i >flags", ["command ls: null | -i"]],
    ["a process", "read x <flag; $x || :", "echo : >flag", "echo sync >flag", ["process sync: null | run, exit 0"]],
    ["a child's status", "grep -q a in; true", "echo a >in", "echo b >in", ["status grep -q a in: exit 0 | exit 1"]],
    [
      "a full disk",
      "seq 3 >out",
      "",
      "ln -s /dev/full out",
      ["status sh -c 'seq 3 >out': exit 0 | exit 1", expect.stringMatching(/ \.\/out: .* \| ENOSPC/)],
    ],
    [
      "a lock",
      "git commit -qam b --allow-empty",
      repository,
      `${repository}touch .git/index.lock`,
      [
        expect.stringMatching(/^status .*exit 128$/),
        expect.stringMatching(/^outcome \.\/\.git\/index\.lock: written \| EEXIST/),
      ],
    ],
    [
      "an address",
      `python3 -c "import socket; socket.socket(socket.AF_UNIX).connect_ex(open('to').read())"`,
      "printf a.sock >to",
      "printf b.sock >to",
      [expect.stringMatching(/^address \.\/a\.sock: .* \| null/), expect.stringMatching(/^address \.\/b\.sock: null/)],
    ],
  ])("%s", async ([, script, setUpA, setUpB, first]) => {
    const found = lines(await diffRecordings(await run(setUpA, script), await run(setUpB, script)));
    expect(found.slice(0, first.length)).toEqual(first);
  });

  test("a call that names no file", async () => {
    const b = await run("", "uname || :", { inject: ["uname:error=ENOSYS"] });
    expect(lines(await diffRecordings(await run("", "uname || :"), b))[0]).toMatch(
      /^outcome uname: succeeded \| ENOSYS/,
    );
  });

  test("the environment, if both have it, without its secrets", async () => {
    const long = "x".repeat(200);
    const withVariables = (variables, stringLimit = 4096) =>
      run("", "true", { environment: true, stringLimit, env: { ...env, ...variables } });
    const a = await withVariables({ MODE: `${long}a`, API_TOKEN: "one" });
    const b = await withVariables({ MODE: `${long}b`, API_TOKEN: "two", DEBUG: "1" });
    const diff = await diffRecordings(a, b);
    expect(lines(diff)).toEqual([
      "environment API_TOKEN: (hidden) | (hidden)",
      "environment DEBUG: null | 1",
      `environment MODE: ${long}a | ${long}b`,
    ]);
    expect(formatDiff(diff)).toMatch(/\$MODE: \.\.\. x+a in A, \.\.\. x+b in B/);
    const cut = await diffRecordings(a, await withVariables({ MODE: `${long}b`, API_TOKEN: "one" }, 32));
    expect(cut).toMatchObject({ differences: [], notes: [expect.stringMatching(/beginnings/)] });
    expect(await diffRecordings(a, await run("", "true"))).toMatchObject({
      differences: [],
      notes: [expect.stringMatching(/Only A/)],
    });
  });
});

test("counts differ only on request", async () => {
  const script = "dd if=in of=/dev/null bs=1";
  const [a, b] = [await run("seq 10 >in", script), await run("seq 1000 >in", script)];
  expect(lines(await diffRecordings(a, b))).toEqual([]);
  expect(lines(await diffRecordings(a, b, { counts: true }))).toContainEqual(
    expect.stringMatching(/^count write: \d+ calls \| 3,\d+ calls/),
  );
});

test("many differences fit a screen, unless all are asked for", async () => {
  const diff = await diffRecordings(await run("touch a", "cat *"), await run("seq 100 | xargs touch", "cat *"));
  expect(formatDiff(diff).split("\n").length).toBeLessThanOrEqual(24);
  expect(formatDiff(diff, { all: true }).split("\n").length).toBe(diff.differences.length + 2);
});

test("a narrowed recording does not differ by what it leaves out, and a cut one is refused", async () => {
  const [whole, narrowed] = [await run("touch a", "cat a"), await run("touch a", "cat a", { syscalls: ["%process"] })];
  expect(await diffRecordings(whole, narrowed)).toMatchObject({
    differences: [],
    notes: [expect.stringMatching(/narrowed/)],
  });
  writeFileSync(narrowed, readFileSync(narrowed).subarray(0, -30));
  await expect(diffRecordings(whole, narrowed)).rejects.toMatchObject({ code: expect.stringMatching(/^RECORDING_/) });
});
