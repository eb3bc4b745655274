// Lines that the installed strace does not write: those of older versions and other machines, and damaged ones.
import { formatJson, formatReport, reportRecording } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { read, readText, streamOf, textOf } from "./harness";

const START = '7 execve("/bin/a", ["a"], 0x1000 /* 1 var */) = 0\n';

async function callOf(line) {
  const { calls, recording, error } = await readText(`${START}7 ${line}\n`);
  expect([error, recording.log.unreadLines]).toEqual([undefined, undefined]);
  return calls[1];
}

describe("older and newer versions", () => {
  test.for([
    ['execve("/bin/b", ["b", "c"], [/* 20 vars */]) = 0', { argv: ["b", "c"], envp: { count: 20, items: null } }],
    ["getdents(3, /* 5 entries */, 32768) = 144", { fd: 3, dirp: { count: 5, items: null }, count: 32768 }],
    ["nanosleep({1, 500}, NULL) = 0", { duration: { tv_sec: 1, tv_nsec: 500 }, rem: null }],
    ['writev(1, [{"ab", 2}], 1) = 2', { iov: [{ iov_base: Buffer.from("ab"), iov_len: 2 }] }],
    ["socket(PF_LOCAL, SOCK_STREAM|SOCK_CLOEXEC, 0) = 3", { domain: "AF_UNIX", type: ["SOCK_STREAM", "SOCK_CLOEXEC"] }],
    ['connect(3, {sa_family=AF_FILE, sun_path="/s"}, 110) = 0', { addr: { sa_family: "AF_UNIX", sun_path: "/s" } }],
    ['connect(3, {sa_family=AF_FILE, path="/s"}, 110) = 0', { addr: { sun_path: "/s" } }],
    ["accept(3, NULL, [128->16]) = 4", { addrlen: { before: 128, after: 16 } }],
    [
      "rt_sigaction(SIGINT, {SIG_IGN, [INT], SA_RESTORER, 0x1234}, NULL, 8) = 0",
      { act: { sa_handler: 1n, sa_mask: ["SIGINT"], sa_flags: ["SA_RESTORER"], sa_restorer: 0x1234n } },
    ],
    [
      'sendmsg(3, {msg_name(0)=NULL, msg_iov(1)=[{"a", 1}], msg_controllen=0, msg_flags=0}, 0) = 1',
      { msg: { msg_name: null, msg_iov: [{ iov_len: 1 }] } },
    ],
    ["epoll_wait(4, {{EPOLLIN, {u32=5, u64=5}}}, 8, -1) = 1", { events: [{ events: ["EPOLLIN"], data: 5n }] }],
    ['pread(3, "a", 1, 9) = 1', { offset: 9n }],
    ["clone(child_stack=0, flags=CLONE_CHILD_SETTID|SIGCHLD, child_tidptr=0x10) = 8", { stack: 0n, child_tid: 0x10n }],
    ['openat(dirfd=AT_FDCWD, pathname="a", flags=O_RDONLY) = 3', { dirfd: -100, path: "a", flags: ["O_RDONLY"] }],
    ['open("/etc/a" [etc_t], O_RDONLY) = 3', { path: "/etc/a", flags: ["O_RDONLY"] }],
    ['open("a", O_RDWR|O_NOT_INVENTED_YET) = 3', { flags: ["O_RDWR", "O_NOT_INVENTED_YET"] }],
    ["ioctl(3, DRM_IOCTL_VERSION, 0x1000) = 0", { request: "DRM_IOCTL_VERSION", arg: 0x1000n }],
    ["fcntl(3, F_NOT_INVENTED_YET, 0x5) = 0", { cmd: "F_NOT_INVENTED_YET", arg: 5n }],
  ])("%s", async ([line, args]) => {
    expect((await callOf(line)).args).toMatchObject(args);
  });

  test.for([
    ["--- SIGCHLD (Child exited) @ 0 (0) ---", { si_signo: "SIGCHLD" }],
    [
      "--- {si_signo=SIGCHLD, si_code=CLD_EXITED, si_pid=8, si_status=1} (Child exited) ---",
      { si_pid: 8, si_status: 1 },
    ],
    [
      "--- SIGCHLD {si_signo=SIGCHLD, si_code=CLD_KILLED, si_status=SIGKILL} ---",
      { si_code: "CLD_KILLED", si_status: 9 },
    ],
  ])("%s", async ([line, info]) => {
    expect((await readText(`${START}7 ${line}\n`)).events.at(-1)).toMatchObject({ signal: "SIGCHLD", info });
  });
});

describe("other machines", () => {
  test("constants go by name, and with -X verbose by the name in the comment", async () => {
    const call = await callOf('openat(-100 /* AT_FDCWD */, "d", 0x4000 /* O_RDONLY|O_DIRECTORY */) = 3');
    expect(call.args.flags).toEqual(["O_RDONLY", "O_DIRECTORY"]);
  });

  test("a call or an error that the table lacks keeps its name", async () => {
    expect(await callOf("riscv_flush_icache(0x10, 0x20, 0) = 0")).toMatchObject({
      name: "riscv_flush_icache",
      result: 0,
    });
    expect(await callOf("sync() = -1 EINIT (Reserved)")).toMatchObject({ error: "EINIT", status: "failed" });
    expect((await callOf('stat64("/a", {st_mode=S_IFDIR|0755, st_size=4, ...}) = 0')).args.statbuf).toEqual({
      st_mode: 0o40755,
      st_size: 4,
    });
  });
});

describe("results", () => {
  test.for([
    ["umask(022) = 077", { result: 0o77 }],
    ["brk(NULL) = 0xffffffffff600001", { result: 0xffffffffff600001n }],
    ["lseek(3, 0, SEEK_END) = 9007199254740993", { result: 9007199254740993n }],
    ["pause() = ? ERESTARTNOHAND (To be restarted if no handler) <1.5>", { error: "ERESTARTNOHAND", duration: 1.5e9 }],
    ["sync() = -1 (errno 600)", { errno: 600 }],
    ["sync() = -1 EIO (Input/output error) (INJECTED)", { error: "EIO", injected: true, delayed: false }],
    ["sync() = ? <unavailable>", { status: "unavailable", result: undefined }],
    ["read(0,  <detached ...>", { status: "detached", args: { fd: 0, buf: null } }],
    ["restart_syscall(<... resuming interrupted poll ...>) = 0", { resumes: "poll" }],
    ['write(1, "a) = 7", 6) = 6', { result: 6 }],
    ['open("a", O_RDONLY) = 3</b) = 7> <0.25>', { result: 3, duration: 0.25e9, descriptors: [{ path: "/b) = 7" }] }],
  ])("%s", async ([line, fields]) => {
    expect(await callOf(line)).toMatchObject(fields);
  });
});

describe("broken lines", () => {
  test.for([
    [
      "wait4(-1, Hello, (world\nmore\n[{WIFEXITED(s) && WEXITSTATUS(s) == 3}], 0, NULL) = 8",
      { wstatus: { exitCode: 3 } },
      8,
    ],
    ['read(0, typed\n"typed\\n", 64) = 6', { fd: 0, buf: Buffer.from("typed\n"), count: 64 }, 6],
    ['sendfile(1, 3, NULL, 64a") = 7\n) = 8', { in_fd: 3, count: 64 }, 8],
    ["writev(2, [{iov_base=\"it's\", iov_len=4}], 1it's) = 4", { iovcnt: 1 }, 4],
    ['writev(2, [{iov_base="a(", iov_len=2}], 1a() = 2', { iovcnt: 1 }, 2],
    [
      'write(1, "123456789012345678901234567890ab"..., 99123456789012345678901234567890abcd\nef) = 99',
      { count: 99 },
      99,
    ],
    ["vfork(/usr/bin/strace: Process 8 attached\n) = 8", {}, 8],
  ])("%j", async ([text, args, result]) => {
    const { calls } = await readText(`getpid() = 7\n${text}\ncat: sync() = 0\n`);
    expect(calls).toMatchObject([{ name: "getpid" }, { args, result, tid: 7 }, { name: "sync" }]);
  });

  test("a cut last line is a call that did not return, and is counted", async () => {
    for (const cut of ['open("/etc/pas', 'open("/etc/passwd", O_RDO', 'open("/etc/passwd", O_RDONLY) = -1 ENO']) {
      const { calls, recording, error } = await readText(`${START}7 ${cut}`);
      expect(error).toBeUndefined();
      expect(calls[1]).toMatchObject({ name: "open", status: "unfinished" });
      expect(recording.log.unreadLines).toMatchObject({ count: 1, line: 2 });
    }
  });

  test("a second half without its first has no arguments", async () => {
    const { calls } = await readText('7 <... read resumed>"abc", 64) = 3\n');
    expect(calls[0]).toMatchObject({ name: "read", result: 3 });
    expect(calls[0].args).toEqual({ buf: null });
    expect(textOf(calls, { resultColumn: 0 })).toBe('7     read(..."abc", 64) = 3\n');
  });

  test("lines that are not understood are counted, and the first is named", async () => {
    const text = `${START}\nwhat is \x1b]0;this\x07\n7 sync() = 0\nand this\n`;
    const { recording, calls } = await readText(text);
    expect(calls).toHaveLength(2);
    expect(recording.log.unreadLines).toMatchObject({ count: 2, line: 3, file: "the stream" });
    const { notes } = await reportRecording(streamOf(text));
    expect(notes).toContain(
      "2 lines were not understood. The first is line 3 of the stream: what is \\x1b]0;this\\x07",
    );
  });

  test("bytes that strace would have escaped stay text", async () => {
    const { events } = await readText(`${START}7 open("\x1b]0;\x9b", \x07) = 3</\x1b]>\n7 --- SIGIO {\x1b]} ---\n`);
    expect(events).toHaveLength(5);
    for (const options of [{}, { hex: "all" }]) expect(textOf(events, options)).toMatch(/^[ -~\n]*$/);
  });
});

test("a descriptor that is opened while its number's close is unfinished stays known", async () => {
  const text = `7 open("/old", O_RDONLY) = 3
7 clone(child_stack=0x1000, flags=CLONE_VM|CLONE_FILES|CLONE_THREAD) = 8
7 close(3 <unfinished ...>
8 open("/new", O_RDONLY) = 3
7 <... close resumed>) = 0
8 read(3, "abc", 3) = 3
`;
  const { files, totals } = await reportRecording(streamOf(text));
  expect(files.read).toMatchObject([{ path: "/new", bytes: 3 }, { path: "/old" }]);
  expect(totals).toMatchObject({ calls: 5, processes: 1, threads: 2 });
});

describe("what a log lacks is unknown", () => {
  const BARE = 'open("here", O_RDONLY) = 3\n';

  test("in events and their text", async () => {
    const { calls, recording } = await readText(BARE);
    expect(recording.log).toMatchObject({ times: "none", durations: false });
    expect(calls[0].duration).toBeNaN();
    expect(JSON.parse(formatJson(calls[0]))).toMatchObject({ pid: null, tid: null, time: null, duration: null });
    const options = { timestamps: { format: "time", precision: "us" }, durations: "us", resultColumn: 0 };
    const text = textOf(calls, options);
    expect(text).toBe('?     ? open("here", O_RDONLY) = 3 <?>\n');
    expect(textOf((await readText(text)).calls, options)).toBe(text);
    expect((await readText(BARE, { since: 1 })).error).toMatchObject({ code: "INVALID_OPTION" });
  });

  test("in a report", async () => {
    const report = await reportRecording(streamOf(BARE));
    expect(JSON.parse(JSON.stringify(report))).toMatchObject({
      recording: { startTime: "", host: "", exitCode: null },
      totals: { calls: 1, end: null, latency: { max: null } },
      files: { read: [{ path: "here" }] },
      slowestCalls: [],
      latency: [{ name: "open", calls: 1, total: null }],
    });
    expect(formatReport(report)).toContain("here  (directory not known)");
    expect(formatReport(report)).not.toMatch(/NaN|1970|0 ns|0\.000s/);
  });

  test("times of day have no date, and go on past midnight", async () => {
    const { calls } = await readText("23:59:59.5 sync() = 0\n00:00:01.25 sync() = 0\n");
    expect(calls.map((call) => call.toJSON())).toMatchObject([{ time: null, elapsed: 0 }, { elapsed: 1.75e9 }]);
    expect(textOf(calls, { threadIds: false, timestamps: { format: "time", precision: "ms" } })).toMatch(
      /\n00:00:01\.250 sync/,
    );
  });

  test("times since the epoch are exact", async () => {
    const { calls } = await readText("7 1700000000.000000001 sync() = 0\n7 1700000100.999999999 sync() = 0\n");
    expect(calls.map(({ time }) => time)).toEqual([1700000000000000001n, 1700000100999999999n]);
  });
});

describe("limits", () => {
  test.for([
    ["prose", "Call open(2) and then read(fd) = the bytes.\n--- a/file ---\n"],
    ["C", "int main() {\n  exit(1);\n  x = read(fd, buffer, 1);\n}\n"],
    [
      "a summary alone",
      "% time     seconds  usecs/call     calls    errors syscall\n------ -----\n100.00 0.1 1 1 read\n",
    ],
    ["ltrace's calls", 'strlen("a") = 1\nmalloc(8) = 0x1000\n'],
  ])("%s is no log", async ([, text]) => {
    expect((await readText(text)).error).toMatchObject({ code: "NOT_A_RECORDING" });
  });

  test("endless text is given up on", async () => {
    async function* endless() {
      for (;;) yield Buffer.from(`${"y".repeat(999)}\n`.repeat(64));
    }
    expect((await read(endless())).error).toMatchObject({ code: "NOT_A_RECORDING" });
  });

  test.for(
    [
      [`write(1, "${"a".repeat(17 << 20)}", 1) = 1`, "is longer than the limit of 16 MiB"],
      [`ioctl(1, ${"[{".repeat(100_000)}) = 1`, "has brackets nested deeper than the limit of 64"],
    ].map(([line, reason]) => ({ line: () => line, reason })),
  )("a line that $reason is refused, and the rest is read", async ({ line, reason }) => {
    const { calls, error } = await readText(`${START}7 ${line()}\n7 sync() = 0\n`);
    expect(calls.map(({ name }) => name)).toEqual(["execve", "sync"]);
    expect(error).toMatchObject({
      code: "LOG_LINE_TOO_LARGE",
      message: `line 2 of the stream ${reason}, and was left out`,
    });
    expect((await readText(`7 ${line()}\n`)).error).toMatchObject({ code: "LOG_LINE_TOO_LARGE" });
  });

  test("a line of megabytes is read", async () => {
    const call = await callOf(`write(1, "${"\\0a".repeat(1 << 20)}", 2097152) = 2097152`);
    expect(call.args.buf.equals(Buffer.from("\0a".repeat(1 << 20)))).toBe(true);
  });
});
