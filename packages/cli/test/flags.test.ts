import { expect, test } from "vitest";
import { startInBackground } from "../../../test/harness/background.js";
import { isGone, isTraced } from "../../../test/harness/conditions.js";
import { byProcessor } from "../../../test/harness/processor.js";
import { program, runBash, runPtx } from "./run.js";

/** The trace of a program that makes a few known calls. */
async function traced(flags) {
  const { status, stderr, read } = await runPtx(["trace", "-o", "log", ...flags.split(" "), program("sampler")]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return read("log");
}

const CLOCK = String.raw`\d\d:\d\d:\d\d`;
const chdirAfter = (prefix) => new RegExp(String.raw`^\d+ +${prefix}chdir\(`, "m");

// Each row: spellings that mean the same, what the trace then holds, and what it lacks.
test.for([
  [
    ["-e chdir", "-echdir", "-e trace=chdir", "--trace=chdir", "--trace chdir", "-e t=/^chd", "-e ?nope,chdir"],
    /chdir/,
    /write/,
  ],
  [["-e !chdir,write", "--trace=!%file,write"], /kill\(/, /chdir|write\(/],
  [["-X raw", "--const-print-style=raw"], /kill\(\d+, 10\)/, /O_RDONLY|AT_FDCWD/],
  [["-X verbose"], /kill\(\d+, 10 \/\* SIGUSR1 \*\/\)/, /\(AT_FDCWD/],
  [["-N", "--arg-names"], /chdir\(path="missing"\)/, /chdir\("/],
  [["-e raw=chdir", "--raw=/^chd"], /chdir\(0x[\da-f]+\) += -1 ENOENT/, /chdir\("/],
  [["-e abbrev=!execve", "-e abbrev=all -v"], /execve\(.*"PTX=/, /vars \*\//],
  [["-e abbrev=execve", "-v -e abbrev=all"], /execve\(.* vars \*\//, /"PTX=/],
  [["-e verbose=none", "--verbose=!execve"], /execve\("[^"]+", 0x[\da-f]+, 0x[\da-f]+\)/, /vars/],
  [["-k --stack-trace-frame-limit=1"], /chdir.*\n > .*\n > too many stack frames\n/, /\n > .*\n > .*\n > /],
  [["-c -U calls,errors -e chdir"], /^ {4}calls {4}errors syscall\n.*\n {8}3 {9}2 chdir\n/, /seconds/],
  [["-c -U name,max-time"], /^syscall {11}longest\n.*\nchdir {12}\d\.\d{6}\n/s, /calls/],
  [["--argv0=other"], /execve\("[^"]+sampler", \["other"\]/, /sampler"\]/],
  [["-e none"], /SIGUSR1/, /\w\(/],
  [["-e signal=USR2", "--signal=!SIGUSR1,CHLD", "-e s=12"], /--- SIGUSR2/, /--- SIGUSR1/],
  [["-e signal=none"], /kill\(/, /---/],
  [["-z", "--successful-only", "-e status=!failed"], /chdir\("\."/, /ENOENT/],
  [["-Z", "--failed-only", "--status=failed"], /chdir\("missing"/, /chdir\("\."/],
  [["--errno=ENOENT", "--errno 2,EPERM", "-Z --errno=!EPERM"], /chdir\("missing"/, /chdir\("\."/],
  [["--errno=!ENOENT", "--errno=EPERM"], /exited/, /chdir/],
  [["-P /dev/null", "--trace-path=/dev/nu*"], /write\(/, /chdir/],
  [["-s 3", "-s3", "--string-limit=3", "--string-l 3"], /"012"\.\.\./],
  [["-v", "--no-abbrev"], /"PTX=/],
  [["-y", "--decode-fds", "-e decode-fds=path"], /write\(\d+<\/dev\/null>/],
  [["-yy", "--decode-fds=all", "--decode-fds=dev"], /<\/dev\/null<char 1:3>>/],
  [["-e write=9", "--write=all", "-e w=!1"], /^ \| 00000 {2}30 31 32/m],
  [["-e read=8", "--read=8,9"], /^ \| 00000 {2}00 00 00/m, /30 31 32/],
  [["-i", "--instruction-pointer"], chdirAfter(String.raw`\[[0-9a-f]{16}\] `)],
  [["-n", "--syscall-number"], chdirAfter(String.raw`\[ *${byProcessor({ x64: 80, arm64: 49 })}\] `)],
  [["-k -e chdir", "--stack-traces -e chdir"], /^ > .*sampler\(main\+/m],
  [["-t", "--absolute-timestamps", "--timestamps=time"], chdirAfter(`${CLOCK} `)],
  [["-tt", "-t -t", "--absolute-timestamps=us"], chdirAfter(String.raw`${CLOCK}\.\d{6} `)],
  [["-ttt", "--absolute-timestamps=format:unix,precision:us"], chdirAfter(String.raw`\d{10}\.\d{6} `)],
  [["--absolute-timestamps=unix,ns"], chdirAfter(String.raw`\d{10}\.\d{9} `)],
  [["-r", "--relative-timestamps"], chdirAfter(String.raw`\d\.\d{6} `)],
  [["-T", "--syscall-times"], /chdir\("\."\) += 0 <\d\.\d{6}>/],
  [["--syscall-times=ns"], /= 0 <\d\.\d{9}>/],
  [["-x", "--strings-in-hex=non-ascii"], /chdir\("\."\).*"\\xff\\x61"/s],
  [["-xx", "--strings-in-hex", "--strings-in-hex=all"], /chdir\("\\x2e"\)/],
  [["-a 0", "--columns=0"], /chdir\("\."\) = 0/],
  [["-q", "--quiet", "-e quiet=attach,personality"], /\+\+\+ exited/],
  [["-qq", "-qqq", "--quiet=exit", "--silent=all"], /chdir/, /\+\+\+ exited/],
  [["-f", "--follow-forks", "--seccomp-bpf -e chdir", "--no-seccomp-bpf -e chdir"], /chdir\("child"/],
  [["--no-follow", "--no-follow -e chdir"], /chdir\("\."/, /chdir\("child"/],
  [["-c", "--summary-only", "-cw"], /^% time.* 3 +2 chdir$/ms, /chdir\(/],
  [["-C", "--summary"], /chdir\(.* 3 +2 chdir$/ms],
  [["-c -S name -e write,chdir,kill", "-c --summary-sort-by=syscall -e write,chdir,kill"], /chdir\n.*kill\n.*write\n/],
  [["-c -S calls -e execve,chdir"], /chdir\n.*execve\n/],
  [["--syscall-limit=1 -e chdir"], /chdir\("\."/, /missing/],
  [["-fyTtt -ewrite"], new RegExp(String.raw`^\d+ +${CLOCK}\.\d{6} write\(9</dev/null>.* <[\d.]+>$`, "m"), /chdir/],
  [
    ["-e inject=chdir:error=EIO", "--inject=chdir:error=EIO:when=1", "-e fault=chdir:error=EIO"],
    /chdir\("\."\) += -1 EIO .*INJECTED/,
  ],
  [["-e fault=chdir", "--fault=chdir:when=1"], /chdir\("\."\) += -1 ENOSYS/],
  [["-P missing -e inject=chdir:retval=0"], /chdir\("missing"\) += 0 \(INJECTED\)/, /chdir\("\."/],
  [["--fast"], /chdir\("\."\) += 0/],
])("%j", async ([spellings, held, lacked]) => {
  for (const flags of spellings) {
    const text = await traced(flags);
    expect(text, flags).toMatch(held);
    if (lacked) expect(text, flags).not.toMatch(lacked);
  }
});

test("flags end where the command begins", async () => {
  expect((await runPtx(["trace", "-o", "log", "echo", "-c", "--help", "--"])).stdout).toBe("-c --help --\n");
});

test.for([
  ["repeated", (pids) => pids.flatMap((pid) => ["-p", `${pid}`])],
  ["as pidof prints them", (pids) => ["--attach", pids.join(" ")]],
])("-p takes several processes, %s, and --duration lets go of them", async ([, flagsFor]) => {
  const pids = [(await startInBackground("sleep", ["100"])).pid, (await startInBackground("sleep", ["100"])).pid];
  const { status, stderr } = await runPtx(["trace", "-q", "--duration", "0.4s", ...flagsFor(pids)]);
  expect(status).toBe(0);
  expect(new Set(stderr.match(/^\S+/gm).map(Number))).toEqual(new Set(pids));
  for (const pid of pids) expect([isGone(pid), isTraced(pid)]).toEqual([false, false]);
});

test("after --duration a command runs on untraced, and ptx still ends as it does", async () => {
  const script = "until grep -q 'TracerPid:.0' /proc/$$/status; do sleep 0.02; done; cd /; exit 9";
  const { status, stderr } = await runPtx(["trace", "-e", "chdir,execve", "--duration=200ms", "sh", "-c", script]);
  expect(status).toBe(9);
  expect(stderr).toContain("execve(");
  expect(stderr).not.toContain("chdir(");
});

test("-p takes a child that ptx inherited through exec, which Yama allows", async () => {
  const { status, stderr } = await runBash('sleep 100 >&- 2>&- & exec "$PTX" trace --duration 50ms -p $!');
  expect(stderr).toMatch(/^ptx: attached to \d+\n/);
  expect(status).toBe(0);
});

test("the word trace can be left out before a program or a flag", async () => {
  const plain = await runPtx(["echo", "-n", "hello"]);
  expect(plain).toMatchObject({ status: 0, stdout: "hello", stderr: expect.stringContaining('write(1, "hello", 5)') });
  const { status, stderr } = await runPtx(["-e", "chdir", program("sampler")]);
  expect(status).toBe(0);
  expect(stderr).toContain('chdir("missing")');
  expect(stderr).not.toContain("execve");
});

test("a set of calls that replaces another is warned of, unless -q is given", async () => {
  const words = ["-o", "log", "-e", "chdir", "-e", "kill", program("sampler")];
  const { stderr, read } = await runPtx(["trace", ...words]);
  expect(stderr).toBe("ptx: -e kill replaces -e chdir; to select them all, write -e chdir,kill\n");
  expect(read("log")).not.toContain("chdir");
  expect((await runPtx(["trace", "-q", ...words])).stderr).toBe("");
});

test("-e trace-fds= keeps the calls on those descriptors, live, in fast mode and in a recording", async () => {
  const { stdout } = await runBash(`
    script='exec 7>/dev/null; echo one; read line <Makefile; echo two >&2'; echo text >Makefile
    "$PTX" record -o all.ptx sh -c "$script" >/dev/null 2>&1
    "$PTX" trace -qq -o live -e trace-fds=1 sh -c "$script" >/dev/null 2>&1
    "$PTX" trace -qq -o fast --fast -e fds=1 sh -c "$script" >/dev/null 2>&1
    "$PTX" show -qq -o shown --trace-fds=1 all.ptx
    for log in live fast shown; do sed -E 's/^[0-9]+ +//; s/ +=.*//' $log; echo; done`);
  const [live, fast, shown] = stdout.split("\n\n");
  expect(live).toContain('write(1, "one\\n", 4)');
  expect(live.split("\n").filter((line) => !/[( ]1[,)]/.test(line))).toEqual([]);
  expect([fast, shown]).toEqual([live, live]);
});

test("-b execve lets go of each process at its exec, and ptx still ends as the command does", async () => {
  const check = "grep TracerPid /proc/self/status";
  const script = `${check}; exec sh -c '${check}; exit 3'`;
  const { status, stdout, read } = await runPtx([
    "trace",
    "-o",
    "log",
    "-b",
    "execve",
    "-e",
    "execve",
    "sh",
    "-c",
    script,
  ]);
  expect({ status, stdout }).toEqual({ status: 3, stdout: "TracerPid:\t0\nTracerPid:\t0\n" });
  expect(read("log").match(/execve\(.* <detached \.\.\.>\n/g)).toHaveLength(2);
});

test("-Y names threads wherever their ids stand", async () => {
  const { read } = await runBash(`ln -s /bin/true alias; "$PTX" trace -Y -o log sh -c './alias; exit 0'`);
  expect(read("log")).toMatch(/^\d+<sh> v?fork\(\) += \d+<(sh|alias)>$|^\d+<sh> clone.* = \d+<(sh|alias)>$/m);
  expect(read("log")).toMatch(/^\d+<alias> exit_group/m);
  expect(read("log")).toMatch(/^\d+<sh> wait4\(.* = \d+<alias>$/m);
  expect(read("log")).toMatch(/si_pid=\d+<alias>/);
});

test("-p and a command are traced together", async () => {
  const { pid } = await startInBackground("sleep", ["100"]);
  const { status, read } = await runPtx([
    "trace",
    "-Y",
    "-o",
    "log",
    "-p",
    `${pid}`,
    "sh",
    "-c",
    `kill ${pid}; exit 4`,
  ]);
  expect(status).toBe(4);
  expect(read("log")).toContain(`kill(${pid}<sleep>, SIGTERM)`);
  expect(read("log")).toContain(`${pid}<sleep> +++ killed by SIGTERM`);
});

test("when one -p fails, the command does not run and the other processes are left alone", async () => {
  const { pid } = await startInBackground("sleep", ["100"]);
  const { status, stdout } = await runPtx(["trace", "-o", "log", "-p", `${pid},99999999`, "echo", "started"]);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect([isGone(pid), isTraced(pid)]).toEqual([false, false]);
});
