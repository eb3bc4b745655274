import { deepEqual, equal, match } from "node:assert/strict";
import { release } from "node:os";
import { test } from "node:test";
import { file, program, traced } from "./harness.mjs";

const [short, long] = [file("a", "first"), file("a-much-longer-name", "second")];

test("this kernel is older than PTRACE_SET_SYSCALL_INFO", () => match(release(), /^6\.1\./));

for (const name of ["files64", "files32"]) {
  for (const seccomp of [true, false]) {
    const run = (intercept) => traced(program(name), [short], { intercept, seccomp, syscalls: ["openat", "read"] });
    const ifOurs = (act) => ({ openat: (call) => call.args.path === short && act(call) });

    test(`calls of ${name} are changed, failed and answered (seccomp: ${seccomp})`, async () => {
      equal((await run(ifOurs((call) => call.setArg("path", long)))).output, "<second");
      equal((await run(ifOurs((call) => call.fail("EACCES")))).exitCode, 13);
      const answer = (call) => call.registers[2] === 64n && call.return(4, { buf: "fake" });
      equal((await run({ read: answer })).output, "<fake");
      const shorten = async (call) => call.registers[2] === 64n && call.return((await call.proceed()).result - 2);
      equal((await run({ read: shorten })).output, "<fir");
    });
  }
}

test("int 0x80 is intercepted", async () => {
  const changed = await traced(program("int80"), [], { intercept: { write: (call) => call.setArg("buf", "new way") } });
  deepEqual([changed.output, changed.exitCode], ["new way", 0]);
  const failed = await traced(program("int80"), [], { inject: ["write:error=ENOSPC"] });
  deepEqual([failed.output, failed.exitCode], ["", 28]);
});
