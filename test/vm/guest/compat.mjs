import { deepEqual, equal, ok } from "node:assert/strict";
import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { createFormatter } from "@ptx/sdk";
import { ADDRESS_OF_32_BITS, assertSameLines, linesOfBoth } from "../../differential/comparison.mjs";
import { eventually, file, open, program, runToEnd, traced } from "./harness.mjs";

const input = file("input", "content");
const CHAIN = ["leaf", "handler", "inner", "outer", "main"];
const ours = (frames) => frames.map((frame) => frame.symbol).filter((symbol) => CHAIN.includes(symbol));

for (const fast of [false, true]) {
  test(`a 32-bit program is traced and decoded (fast: ${fast})`, async () => {
    const { events, calls, output, exitCode } = await traced(program("files32"), [input], { fast });
    deepEqual([output, exitCode], ["<content", 0]);
    const formatter = createFormatter({});
    const text = events.map((event) => formatter.format(event)).join("");
    for (const line of [
      /openat\(AT_FDCWD, "\/run\/input", O_RDONLY\|O_LARGEFILE\) += 3$/m,
      /read\(3, "content", 64\) += 7$/m,
      /pread64\(3, "", 1, 4294967298\) += 0$/m,
      /writev\(1, \[\{iov_base="<", iov_len=1\}, \{iov_base="content", iov_len=7\}\], 2\) += 8$/m,
      /socket(pair|call)\(.*AF_UNIX, SOCK_STREAM, 0, \[4, 5\].*\) += 0$/m,
      /mmap2\(0xa0000000, 4096, PROT_READ, MAP_PRIVATE\|MAP_ANONYMOUS, -1, 0\) += 0xa0000000$/m,
      /--- SIGUSR1 \{si_signo=SIGUSR1, si_code=SI_QUEUE, si_pid=\d+, si_uid=0, si_int=5/,
      /execve\("\/bin\/true", \["true", "argument"\], .*\) += 0$/m,
    ]) {
      ok(line.test(text), `no line matches ${line} in\n${text.slice(text.indexOf("munmap"), 4000)}`);
    }
    const exits = calls.filter((call) => call.name === "exit_group");
    deepEqual([exits[0].abi, exits[1].abi], ["x86_64", "i386"]);
  });
}

test("a 32-bit program is narrowed by seccomp to what plain stops show", async () => {
  const names = async (seccomp) => {
    const { calls, output } = await traced(program("files32"), [input], { syscalls: ["writev", "%file"], seccomp });
    equal(output, "<content");
    return calls.map((call) => `${call.abi} ${call.name}`);
  };
  const narrowed = await names(true);
  deepEqual(narrowed, await names(false));
  equal(narrowed.filter((name) => name === "i386 writev").length, 1);
});

for (const options of [{}, { syscalls: ["write"] }, { fast: true }]) {
  test(`int 0x80 from a 64-bit program is a 32-bit call (${JSON.stringify(options)})`, async () => {
    const { calls, output, exitCode } = await traced(program("int80"), [], options);
    deepEqual([output, exitCode], ["old way", 0]);
    const old = calls.filter((call) => call.abi === "i386");
    deepEqual(
      old.map(({ name, args, result }) => [name, args.fd, String(args.buf), result]),
      [["write", 1, "old way", 7]],
    );
  });
}

test("int 0x80 is not taken for the 64-bit call with its number", async () => {
  deepEqual((await traced(program("int80"), [], { syscalls: ["stat"] })).calls, []);
});

test("a 32-bit program's stack is unwound, through the vDSO and a signal frame", async () => {
  const { calls } = await traced(program("stack32"), [], { syscalls: ["getppid"], stacks: true });
  deepEqual(ours(calls[0].stack), CHAIN);
  equal(calls[0].stack[0].symbol, "__kernel_vsyscall");
});

test("breakpoints hold in a 32-bit program, across fork, vfork, threads and exec", async (t) => {
  const app = await open(t, program("family32"), [], { signals: [] });
  await app.breakAt("compute");
  const argument = async ({ thread }) => (await thread.readMemory((await thread.getRegisters()).rsp + 4n, 4))[0];
  deepEqual(await runToEnd(app, argument), { seen: [1, 2, 3, 5, 4, 6, 7], exitCode: 7 });
});

test("syscalls are injected into blocked 32-bit threads, whose thread areas can be read", async (t) => {
  const app = await open(t, program("waiting32"), [], { stdio: "pipe" });
  app.continue();
  const callOf = (tid) => readFileSync(`/proc/${tid}/syscall`, "latin1").split(" ")[0];
  await eventually(() => readdirSync(`/proc/${app.pid}/task`).map(callOf).sort().join() === "256,3");
  await app.interrupt();
  for (const thread of await app.threads()) {
    deepEqual(await thread.syscall("gettid"), { result: BigInt(thread.tid) });
    deepEqual(await thread.syscall("close", 99), { result: -1n, error: "EBADF" });
    deepEqual(await thread.syscall("mmap2", 0xa000_0000, 4096, 3, 0x32, -1, 0), { result: 0xa000_0000n });
    const { base } = await thread.getThreadArea(Number((await thread.getRegisters()).gs >> 3n));
    equal((await thread.readMemory(BigInt(base), 4)).readUInt32LE(), base);
  }
  app.stdin.write("x");
  deepEqual(await runToEnd(app, (stop) => stop.type), { seen: [], exitCode: 0 });
});

test("a syscall is injected at every syscall stop of a 32-bit program", async (t) => {
  const app = await open(t, program("files32"), [input], { stdio: "ignore", follow: false, signals: [] });
  for (let stop = await app.runToSyscall(); stop.type !== "exit"; stop = await app.runToSyscall()) {
    equal((await stop.thread.syscall("getpid")).result, BigInt(app.pid));
  }
  equal(app.stop.exitCode, 0);
});

test("the debugger sees int 0x80 as a 32-bit call", async (t) => {
  const app = await open(t, program("int80"), [], { stdio: "ignore" });
  await app.breakAt("at_int80");
  await app.continue();
  const [entry, exit] = [await app.runToSyscall(), await app.runToSyscall()];
  deepEqual([entry.name, entry.abi, exit.name, exit.result], ["write", "i386", "write", 7n]);
});

test("a 32-bit program's lines equal strace's in the VM", () => {
  const folder = mkdtempSync("/run/comparison-");
  assertSameLines(linesOfBoth(folder, [program("compat")], { masks: [ADDRESS_OF_32_BITS] }));
});
