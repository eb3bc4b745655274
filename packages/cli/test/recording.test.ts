import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { eventually, isTraced } from "../../../test/harness/conditions.js";
import { root, scratchFolder } from "../../../test/harness/programs.js";
import { readAll } from "../../sdk/test/recording/synthetic.js";
import { seeksIn, upTo, workload } from "../../sdk/test/recording/workload.js";
import { runBash, runPtx, startPtx } from "./run.js";
import { openTerminal } from "./terminal.js";

const sample = join(root, "packages/sdk/test/recording/version-1.ptx");
const linesOf = (text) => text.trimEnd().split("\n");

describe("ptx record", () => {
  test("leaves the command its output and status, and show prints what trace does", async () => {
    const flags = ["-e", "write,exit_group", "-s", "5", "-y"];
    const command = ["sh", "-c", "echo hello world >out; echo shown; exit 7"];
    const { cwd, ...recorded } = await runPtx(["record", "-o", "run.ptx", ...flags, ...command]);
    expect(recorded).toMatchObject({ status: 7, stdout: "shown\n", stderr: "" });

    const masked = (text) => text.replace(/^\d+ +|\[\d+\]/gm, "").replace(/ +=/g, " =");
    const traced = await runPtx(["trace", ...flags, ...command], { cwd });
    const shown = await runPtx(["show", "run.ptx"], { cwd });
    expect([shown.status, shown.stderr, masked(shown.stdout)]).toEqual([0, "", masked(traced.stderr)]);
    expect(shown.stdout).toContain('/out>, "hello"..., 12)');
  });

  test.for([
    [["-v"], false],
    [["--with-environment"], true],
  ])("with %j keeps the environment: %s", async ([flags, isKept]) => {
    const { stdout } = await runBash(`$PTX record ${flags} -E KEY=hunter2 -o r.ptx true && $PTX show -v r.ptx`, {
      env: { KEY: "" },
    });
    expect([stdout.includes("execve("), stdout.includes("KEY=hunter2")]).toEqual([true, isKept]);
  });

  test("attaches, and closes the recording when interrupted", async () => {
    const target = await startInBackground("cat");
    const recorder = startPtx(["record", "-o", "run.ptx", "-p", `${target.pid}`]);
    await eventually(() => isTraced(target.pid) && recorder.seen.stderr.includes("attached"));
    recorder.child.kill("SIGINT");
    expect((await recorder.ended).signal).toBe("SIGINT");
    const { error, recording } = await readAll(join(recorder.cwd, "run.ptx"));
    expect([error, recording.end]).toEqual([undefined, { exitCode: null, signal: null, continued: false }]);
  });

  test("rotates, and show reads the files that are kept as one", async () => {
    const script = `$PTX record -o run.ptx --rotate 4K --keep 3 ${workload} 8000; $PTX show -e lseek -qq -e signal=none run*.ptx`;
    const { stdout, status, cwd } = await runBash(script);
    expect([status, readdirSync(cwd).filter((name) => name.endsWith(".ptx")).length]).toEqual([0, 3]);
    const serials = linesOf(stdout).map((line) => Number(line.split("= ")[1]));
    expect(serials[0]).toBeGreaterThan(0);
    expect(serials).toEqual(upTo(8000).slice(serials[0]));
  });

  test("writes events out while the command is idle, so that SIGKILL loses none", async () => {
    const recorder = startPtx(["record", "-o", "run.ptx", workload, "5000", "wait"]);
    const path = join(recorder.cwd, "run.ptx");
    await eventually(() => recorder.seen.stdout === "ready\n");
    await eventually(async () => (await readAll(path)).events.some((event) => event.name === "write"));
    recorder.child.kill("SIGKILL");
    recorder.child.stdin.end();
    await recorder.ended;
    const { status, stdout, stderr } = await runPtx(["show", "-e", "lseek", path]);
    expect([status, stdout.match(/lseek/g).length]).toEqual([1, 5000]);
    expect(stderr).toMatch(new RegExp(`^ptx: .* is cut short at offset ${statSync(path).size}: .*\n$`));
  });

  test("lets the command finish when the file can grow no more, and then fails", async () => {
    const script = `ulimit -f 16; exec $PTX record -o run.ptx sh -c '${workload} 10000; echo done'`;
    const { status, stdout, stderr, cwd } = await runBash(script);
    const complaint = /^ptx: cannot write run.ptx: File too large; the recording stops after (\d+) events\n$/;
    expect([status, stdout, stderr]).toEqual([1, "done\n", expect.stringMatching(complaint)]);
    const [, count] = complaint.exec(stderr);
    const { events, error } = await readAll(join(cwd, "run.ptx"));
    expect([events.length, error.code]).toEqual([Number(count), "RECORDING_TRUNCATED"]);
    expect(seeksIn(events)).toEqual(upTo(seeksIn(events).length || 1));
  });

  test("records into a pipe that is read as it goes", async () => {
    const { stdout, stderr } = await runBash(`$PTX record -o >($PTX show -c -) ${workload} 700; wait $!`);
    expect([stderr, stdout]).toEqual(["", expect.stringMatching(/ 700 +lseek\n/)]);
  });

  test("does not destroy an earlier recording for a command that does not exist", async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "run.ptx"), "earlier");
    const { status, read } = await runPtx(["record", "-o", "run.ptx", "no-such-command"], { cwd });
    expect([status, read("run.ptx")]).toEqual([127, "earlier"]);
  });

  test("on a terminal, keeps its counts to a row of their own, which a full-screen program gets back", async () => {
    const terminal = await openTerminal();
    await terminal.run("stty rows 24 cols 80");
    terminal.type(`$PTX record -o run.ptx sh -c 'read a; stty raw; head -c1; stty sane; read b'\n`);
    await terminal.see("\x1b[1;23r");
    await terminal.see("\x1b[24;1H");
    expect(await terminal.see(" s \x1b8")).toMatch(/ptx: recording, [\d,]+ events? \(.+\) in \d+ s/);
    terminal.type("\n");
    await terminal.see("\x1b[r");
    terminal.type("x");
    await terminal.see("\x1b[1;23r");
    terminal.type("\n");
    await terminal.see("\x1b[r");
    expect(await terminal.prompt()).toMatch(/ptx: recorded [\d,]+ events \([\d.]+ KiB\) in [\d.]+ s to run.ptx\r\n/);
  });
});

describe("ptx show", () => {
  test("selects by process, time, status and path", async () => {
    const show = async (...flags) => linesOf((await runPtx(["show", "-qq", ...flags, sample])).stdout);
    expect(await show("-p", "9151,9152", "-Z", "-P", "/tmp/example/*")).toEqual([
      expect.stringContaining('"missing", O_RDONLY) = -1 ENOENT'),
    ]);
    const late = await show("--since", "250ms", "--until", "1m", "-e", "kill,execve", "-e", "signal=none", "--json");
    expect(late.map((line) => JSON.parse(line).name ?? [])).toContain("kill");
    expect(late.join()).not.toContain("execve");
  });

  test("gives the summary of a cut recording before the error", async () => {
    const path = join(scratchFolder(), "cut.ptx");
    writeFileSync(path, readFileSync(sample));
    truncateSync(path, statSync(path).size - 3);
    const { status, stdout, stderr } = await runPtx(["show", "-c", path]);
    expect([status, stdout, stderr]).toEqual([1, expect.stringMatching(/ 3 +execve/), expect.stringMatching(/offset/)]);
  });

  test("says what the recording lacks, and ends quietly when its reader does", async () => {
    const { stderr } = await runPtx(["show", "-k", "-s", "100", "-y", sample]);
    expect(stderr).toBe("ptx: the recording lacks what -s and -k would add; give that to ptx record\n");
    const piped = await runBash(`$PTX record -o r.ptx ${workload} 5000; $PTX show r.ptx | head -1; echo $PIPESTATUS`);
    expect([linesOf(piped.stdout).at(-1), piped.stderr]).toEqual(["141", ""]);
  });

  test("shows progress on a terminal, and clears it", async () => {
    const terminal = await openTerminal();
    // The warning about -k tells that the header has been read. The rest then comes too late for a quick job.
    const slowly = `{ head -c 400 ${sample}; read </dev/tty; sleep 0.6; tail -c +401 ${sample}; }`;
    terminal.type(`${slowly} | $PTX show -k -c -\n`);
    await terminal.see("the recording lacks");
    terminal.type("\n");
    await terminal.see("ptx: read ");
    expect(await terminal.prompt()).toContain("\r\x1b[K% time");
  });
});

test("ptx export writes both formats, to a file or a pipe", async () => {
  const script = `$PTX export ${sample} --format parquet -o a.parquet && $PTX export - --format parquet -o - <${sample} | cmp - a.parquet &&
    $PTX export --format perfetto -p 9151 -o a.pftrace ${sample}`;
  const { status, stderr, read } = await runBash(script);
  expect([status, stderr]).toEqual([0, ""]);
  expect(read("a.parquet")).toMatch(/^PAR1.*PAR1$/s);
  expect(["greeting", "clock_nanosleep"].map((word) => read("a.pftrace").includes(word))).toEqual([true, false]);
});

test.for([
  ["record true", "-o FILE"],
  ["record -o r.ptx", "give a command"],
  ["record -o - true", "FIFO"],
  ["record -o r.ptx --keep 2 true", "--keep needs --rotate"],
  ["record -o r.ptx --rotate lots true", '--rotate takes a size such as 64K, 100M or 2G, not "lots"'],
  ["record -o no/r.ptx echo ran", "cannot record to no/r.ptx"],
  ["show", "give a recording"],
  ["show no.ptx", "cannot read no.ptx: no such file or directory"],
  ["show /bin/sh", "/bin/sh is not a ptx recording: it is a program"],
  ["show --since 2 --until 1 s.ptx", "--since is later than --until"],
  ["show -o s.ptx s.ptx", "it is the recording that is being read"],
  ["export s.ptx -o x", "--format perfetto or --format parquet"],
  ["export s.ptx --format csv -o x", "--format takes one of"],
  ["export s.ptx --format parquet -o /dev/full", "no space left on device"],
])("ptx %s fails with one line", async ([line, words]) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "s.ptx"), readFileSync(sample));
  const { status, stdout, stderr } = await runPtx(line.split(" "), { cwd });
  expect([status > 0, stdout, linesOf(stderr)]).toEqual([true, "", [expect.stringContaining(words)]]);
});
