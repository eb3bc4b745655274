// ptx view, driven in tmux as a person would.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { eventually, stateOf } from "../../../test/harness/conditions.js";
import { ptx, scratchFolder } from "../../../test/harness/programs.js";
import { runPtx } from "./run.js";

const isInstalled = (program) => spawnSync(program, ["-V"]).status === 0;
const HOSTILE = "a\x1b]2;owned\x07\x1b[2Jb";
const WORK = 'cat first; exec 7<second; cat <&7; exec 7<&-; cat absent; cat "$1"; exit 3';

/** A shell in a terminal of 120 by 30, in a folder with `run.ptx` or, from strace, `run.log`. */
function shell({ skip }, tracer = [ptx, "record", "-q", "-o", "run.ptx"]) {
  skip(!isInstalled("tmux"), "tmux is not installed");
  skip(tracer[0] === "strace" && !isInstalled("strace"), "strace is not installed");
  const cwd = scratchFolder();
  const env = { PATH: process.env.PATH, LC_ALL: "C", LANG: "C.UTF-8", PTX: ptx };
  for (const name of ["first", "second"]) writeFileSync(join(cwd, name), `the ${name} text\n`);
  expect(spawnSync(tracer[0], [...tracer.slice(1), "sh", "-c", WORK, "sh", HOSTILE], { cwd, env }).status).toBe(3);

  const tmux = (...words) =>
    execFileSync("tmux", ["-S", "socket", "-f", "/dev/null", ...words], { cwd, env, encoding: "utf8" });
  tmux("new-session", "-d", "-x", "120", "-y", "30", "bash --norc");
  onTestFinished(() => void tmux("kill-server"));
  const screen = () => tmux("capture-pane", "-p");
  const ask = (format) => tmux("display-message", "-p", format).trim();
  const shows = (pattern) => vi.waitFor(() => expect(screen()).toMatch(pattern), { timeout: 30_000, interval: 20 });
  return {
    cwd,
    tmux,
    screen,
    ask,
    shows,
    press: (...keys) => tmux("send-keys", ...keys),
    /** The calls on the screen, without the tree, the ids and the times. */
    calls: () => [...screen().matchAll(/^[^|]*\|[ >][\d ]+(?:\.\d+ )?(.*)$/gm)].map(([, call]) => call),
    async view(command = "$PTX view run.*") {
      tmux("send-keys", `stty -g >before; ${command}; s=$?; stty -g >after; echo "status $s"`, "Enter");
      await shows(/ 1 of [\d,]+\n.*>.* execve\(/);
      const [child] = readFileSync(`/proc/${ask("#{pane_pid}")}/task/${ask("#{pane_pid}")}/children`, "utf8")
        .trim()
        .split(" ")
        .slice(-1);
      return Number(child);
    },
    async isGivenBack(status) {
      await shows(`status ${status}\n`);
      expect(ask("#{alternate_on} #{cursor_flag} #{wrap_flag}")).toBe("0 1 1");
      expect(readFileSync(join(cwd, "after"), "utf8")).toBe(readFileSync(join(cwd, "before"), "utf8"));
    },
  };
}

describe.for([
  ["a recording", undefined],
  ["a log of strace's", ["strace", "-f", "-o", "run.log"]],
])("%s", ([, tracer]) => {
  test("shows the tree beside the calls, and one process alone", async (context) => {
    const { view, shows, press, calls, isGivenBack } = shell(context, tracer);
    await view();
    await shows(
      /All processes +\|.*\n\d+ sh -c .* =3\|.*\n \d+ cat first +\|.*\n \d+ cat +\|.*\n \d+ cat absent +=1\|/,
    );
    press("Tab", "Down", "Down", "Down", "Enter", "G");
    await shows(/\[process \d+\].*>[^\n]*exited with 1/s);
    expect(calls()).toContain('write(2, "absent", 6) = 6');
    press("Escape");
    await shows(/^ run\./);
    press("G");
    await shows(/>.*exited with 3 /);
    press("q");
    await isGivenBack(0);
  });

  test("searches, and follows a descriptor through dup and fork", async (context) => {
    const { view, shows, press, calls } = shell(context, tracer);
    await view();
    press("/", '"SECOND', "Enter");
    await shows('No later event has ""SECOND".');
    press("/", '"second", o_rd', "Enter", "d");
    await shows(/\[descriptor 3\].*close\(7\)/s);
    expect(calls()[0]).toBe('openat(AT_FDCWD, "second", O_RDONLY) = 3');
    expect(calls()).toEqual(
      expect.arrayContaining(["dup2(3, 7) = 7", expect.stringMatching(/^read\(0, "the second text/)]),
    );
    expect(calls().join()).not.toMatch(/first|mmap/);
    press("d", "/", "exit_group", "Enter", "n", "n", "N", "n");
    await shows(/^ run\..*>[^\n]*exit_group\(1\)/s);
  });

  test("filters by call, error and path, and jumps to failures", async (context) => {
    const { view, shows, press, calls } = shell(context, tracer);
    await view();
    press("c", "opnat", "Enter");
    await shows(/unknown syscall "opnat".*openat/);
    press("c", "openat,%process", "Enter", "p", "abs*nt", "Enter");
    await shows(/\[call openat,%process\] \[path abs\*nt\].*\n.*absent/);
    expect(calls()).toEqual([expect.stringMatching(/^openat\(AT_FDCWD, "absent", O_RDONLY\) = -1 ENOENT/)]);
    press("e", "EACCES", "Enter");
    await shows("No event passes the filters.");
    press("Escape");
    await shows(/^ run\./);
    press("e", "echild", "Enter");
    await shows(/\[error echild\].*\n.*ECHILD/);
    expect(calls().filter((call) => !/^wait4.*ECHILD/.test(call))).toEqual([]);
    press("e", "Enter", "g", "f");
    await shows(/^ run\..*>[^\n]*= -1 ENOENT/s);
    press("G", "F");
    await shows(/>.*= -1 ECHILD/);
  });

  test("shows a call's arguments by name, and keeps traced bytes as text", async (context) => {
    const { view, shows, press, ask } = shell(context, tracer);
    await view();
    press("/", 'bsent", O_RD', "Enter", "/", 'b", O_RD', "Enter", "Enter");
    await shows(/ dirfd +AT_FDCWD\n path +"a\\33\]2;owned\\7\\33\[2Jb"\n flags +O_RDONLY\n result +-1 ENOENT/);
    await shows(/ file +.*a\\x1b\]2;owned\\x07/);
    await shows(tracer ? /duration +not known/ : /duration +0\.\d+s/);
    expect(ask("#{pane_title}")).not.toContain("owned");
  });
});

test("the details have the fields that the line leaves out", async (context) => {
  const { view, shows, press } = shell(context);
  await view();
  press("/", "st_size=15,", "Enter", "Enter");
  await shows(/ statbuf +\{st_dev=.*st_nlink=1.*st_mtime=/s);
});

test("it survives a resize, down to nothing", async (context) => {
  const { view, shows, press, tmux, screen, isGivenBack } = shell(context);
  await view();
  press("G");
  for (const [columns, rows] of [
    [1, 1],
    [5, 2],
    [200, 50],
    [60, 10],
  ]) {
    tmux("resize-window", "-x", `${columns}`, "-y", `${rows}`);
    press("?", "j", "q", "Tab", "Tab", "Up", "Down");
  }
  await shows(/\n>.*exited with 3 \+\+\+\nq quit/);
  expect(screen().split("\n")).toHaveLength(11);
  tmux("resize-window", "-x", "120", "-y", "30");
  await shows(/All processes.*\|>[^\n]*exited with 3/s);
  press("q");
  await isGivenBack(0);
});

describe("the terminal is given back", () => {
  test.for([
    ["SIGTERM", 143],
    ["SIGHUP", 129],
    ["SIGINT", 130],
    ["SIGUSR1", 138],
  ])("after %s", async ([signal, status], context) => {
    const { view, isGivenBack } = shell(context);
    // The inner shell goes on after its child dies of SIGINT, which an interactive one does not.
    const pid = await view("sh -c 'env --default-signal $PTX view run.ptx </dev/tty & echo $! >pid; wait $!'");
    process.kill(Number(readFileSync(`/proc/${pid}/cwd/pid`, "utf8")), signal);
    await isGivenBack(status);
  });

  test("on Ctrl-Z, and taken again by fg; and on Ctrl-C", async (context) => {
    const { view, press, shows, ask } = shell(context);
    const pid = await view();
    press("C-z");
    await eventually(() => stateOf(pid) === "T");
    await shows("Stopped");
    expect(ask("#{alternate_on} #{cursor_flag}")).toBe("0 1");
    press("fg", "Enter");
    await shows(/^ run\.ptx/);
    press("G");
    await shows(/>.*exited with 3/);
    press("C-c");
    await eventually(() => stateOf(pid) === undefined);
    expect(ask("#{alternate_on} #{cursor_flag}")).toBe("0 1");
  });

  test("after a damaged recording, whose intact events are shown", async (context) => {
    const { view, press, shows, isGivenBack } = shell(context);
    await view("head -c -5 run.ptx | $PTX view -");
    await shows("standard input is cut short");
    press("q");
    await isGivenBack(1);
    await shows("ptx: standard input is cut short");
  });
});

test("a long log is browsed while it is read, and leaves no file behind", async (context) => {
  const { cwd, press, shows, isGivenBack } = shell(context);
  mkdirSync(join(cwd, "tmp"));
  const line = (index) => `7 lseek(3, ${index}, SEEK_SET) = ${index}\n`;
  writeFileSync(join(cwd, "long"), Array.from({ length: 60_000 }, (_, index) => line(index)).join(""));
  execFileSync("mkfifo", ["more"], { cwd });
  press(`stty -g >before; cat long more | TMPDIR=tmp $PTX view -; s=$?; stty -g >after; echo "status $s"`, "Enter");
  await shows(/ 1 of [\d,]+, reading/);
  press("/", "(3, 43210,", "Enter", "PageDown", "PageUp", "PageUp", "Down");
  await shows(/>7 lseek\(3, 43183,/);
  press("/", "sync", "Enter");
  await shows("Looking for");
  writeFileSync(join(cwd, "more"), "7 sync() = 0\n");
  await shows(/ 60,001 of 60,001\n.*>7 sync/s);
  press("q");
  await isGivenBack(0);
  expect(execFileSync("ls", ["-A", "tmp"], { cwd, encoding: "utf8" })).toBe("");
});

test("without a terminal, it points to ptx show", async () => {
  const { status, stdout, stderr } = await runPtx(["view", "run.ptx"]);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toMatch(/^ptx: .*needs a terminal; ptx show /);
});
