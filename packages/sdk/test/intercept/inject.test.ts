import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { trace } from "@ptx/sdk";
import { expect, test } from "vitest";
import { compile, ptx, root, scratchFolder } from "../../../../test/harness/programs.js";
import { callsTo, traced } from "../engine/tracing.js";

const checked = () => compile(new URL("programs/checked-calls.c", import.meta.url));

test.each([
  ["error=EIO", "xxxxxxxx"],
  ["error=5:when=3", "..x....."],
  ["error=EIO:when=3+", "..xxxxxx"],
  ["error=EIO:when=2+3", ".x..x..x"],
  ["error=EIO:when=2..4", ".xxx...."],
  ["error=EIO:when=1..6+2", "x.x.x..."],
  ["signal=USR1:when=2", ".s......"],
  ["retval=0x10:when=1", "........"],
])("%s does as it does under strace", (rule, pattern) => {
  const flags = ["-o", "/dev/null", "-e", `inject=getpgid:${rule}`, checked(), "8"];
  expect(String(execFileSync(ptx, ["trace", ...flags]))).toBe(pattern);
  expect(String(execFileSync("strace", flags))).toBe(pattern);
});

test.for([
  ["1,3,5..6", "x.x.xx.."],
  ["7+,2..4+2,2", ".x.x..xx"],
])("when=%s chooses each item of the list", ([when, pattern]) => {
  const flags = ["-o", "/dev/null", "-e", `inject=getpgid:error=EIO:when=${when}`, checked(), "8"];
  expect(String(execFileSync(ptx, ["trace", ...flags]))).toBe(pattern);
});

test("delays a call at its entry and at its exit", async () => {
  const inject = ["getpgid:retval=7:delay_enter=20ms:delay_exit=30000"];
  const [first, second] = callsTo((await traced(checked(), ["2"], { inject })).events, "getpgid");
  expect(first).toMatchObject({ result: 7, injected: true, delayed: true });
  expect(second.elapsed - first.elapsed).toBeGreaterThanOrEqual(50e6);
});

test("a path narrows what is tampered with", async () => {
  const cwd = scratchFolder();
  for (const name of ["good", "bad"]) writeFileSync(join(cwd, name), name);
  const { stdout, result } = await traced("cat", ["bad", "good"], {
    cwd,
    paths: [join(cwd, "bad")],
    inject: ["%desc:error=EIO"],
  });
  expect([stdout, result.stderr]).toEqual(["good", expect.stringContaining("bad: Input/output error")]);
});

test.each([
  ["write", /needs an error/],
  ["write:eror=EIO", /error/],
  ["write:error=EWHAT", /EWHAT/],
  ["write:error=EIO:retval=1", /one error or one retval/],
  ["write:error=EIO:when=1,", /a list/],
  ["write:error=EIO:when=0", /counted from 1/],
  ["write:delay_enter=soon", /takes a time/],
  ["wrte:error=EIO", /write/],
])("%s is refused", (rule, message) => {
  expect(() => trace("true", [], { inject: [rule] })).toThrow(message);
});

test("the example redirects a file", () => {
  const other = join(scratchFolder(), "hosts");
  writeFileSync(other, "192.0.2.1 example\n");
  const args = [join(root, "examples/redirect-file.mjs"), "/etc/hosts", other, "cat", "/etc/hosts"];
  expect(String(execFileSync(process.execPath, args))).toBe("192.0.2.1 example\n");
});

test("the example makes the disk look full", () => {
  const script =
    'df --output=avail . | tail -1; for word in one two three; do echo $word >>file 2>/dev/null || echo "no $word"; done; cat file';
  const args = [join(root, "examples/full-disk.mjs"), "8", "sh", "-c", script];
  expect(String(execFileSync(process.execPath, args, { cwd: scratchFolder() })).trim()).toBe("0\nno three\none\ntwo");
});
