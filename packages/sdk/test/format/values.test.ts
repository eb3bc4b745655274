// What a real program's calls are as values and as JSON.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { encodeArgument, mentionsOf, pathsOf } from "@ptx/core";
import { formatJson, trace } from "@ptx/sdk";
import { beforeAll, describe, expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs";

const events = [];
const last = (name) => events.findLast((event) => event.type === "syscall" && event.name === name);
const json = (event) => JSON.parse(formatJson(event));

beforeAll(async () => {
  const cwd = mkdtempSync(join(tmpdir(), "ptx-test-"));
  for await (const event of trace(compile(new URL("values.c", import.meta.url)), [], { cwd })) events.push(event);
  rmSync(cwd, { recursive: true });
});

describe("values", () => {
  test("flags are names, and exact bytes are within reach", () => {
    const open = last("openat");
    expect(open.args).toEqual({
      dirfd: -100,
      path: "a\ufffd",
      flags: ["O_RDWR", "O_CREAT", "0x40000000"],
      mode: 0o640,
    });
    expect(open.bytes("path")).toEqual(Buffer.of(0x61, 0xff));
    expect(last("execve").bytes("argv.1")).toEqual(Buffer.of(0xff));
    expect(pathsOf(open)).toEqual([Buffer.of(0x61, 0xff)]);
    expect(mentionsOf(open).paths).toHaveLength(1);
  });

  test("structures are objects, and what was cut is named", () => {
    expect(events.findLast((it) => it.name === "newfstatat" && it.result === 0).args.statbuf).toMatchObject({
      st_size: 36,
      st_nlink: 1,
      st_ino: expect.any(BigInt),
    });
    expect(last("writev").args.iov[0]).toEqual({ iov_base: Buffer.of(0xc2, 0x9b), iov_len: 2 });
    expect(last("writev").truncated).toEqual(["iov.1.iov_base"]);
    expect(last("execve").args.envp).toEqual({ count: 1, items: null });
    expect(last("wait4").args.wstatus).toEqual({ state: "exited", exitCode: 7, status: 0x700 });
  });

  test("a failed call's output is null, with its address beside it", () => {
    expect(last("newfstatat")).toMatchObject({ result: -1, error: "ENOENT", errno: 2, status: "failed" });
    expect(last("newfstatat").args.statbuf).toBeNull();
    expect(last("newfstatat").unread).toEqual({ statbuf: 0x1234n });
  });

  test("an in-out argument has both values", () => {
    expect(last("ppoll").args.fds).toMatchObject({ before: [{ revents: [] }], after: [{ revents: ["POLLIN"] }] });
    expect(mentionsOf(last("ppoll")).descriptors).toEqual([last("openat").result]);
  });

  test("addresses and offsets are bigints", () => {
    expect(last("lseek").result).toBe(0x7000000000000001n);
    expect(last("brk")).toMatchObject({ args: { addr: 0n }, result: expect.any(BigInt) });
  });

  test("an event shows its arguments when it is logged", () => {
    expect(inspect(last("newfstatat"))).toMatch(/name: 'newfstatat'.*path: 'missing'.*error: 'ENOENT'/s);
  });

  test("an argument can be turned back into registers", () => {
    const open = last("openat");
    expect(encodeArgument(open, "flags", open.args.flags)).toEqual([{ index: 2, value: open.registers[2] }]);
    expect(encodeArgument(open, "path", "b")).toEqual([
      { index: 1, bytes: Buffer.from("b\0"), exchanged: 0, pointers: [] },
    ]);
    expect(() => encodeArgument(open, "pth", "b")).toThrow('did you mean "path"?');
    for (const [name, value] of [
      ["path", "a\0b"],
      ["flags", ["O_NONSENSE"]],
      ["mode", 1 << 20],
      ["mode", 0.5],
    ]) {
      expect(() => encodeArgument(open, name, value)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
    }
  });
});

describe("JSON", () => {
  test("keeps bytes that are not UTF-8", () => {
    expect(json(last("openat")).base64).toEqual({ "args.path": "Yf8=" });
    expect(json(last("writev"))).toMatchObject({ truncated: ["args.iov.1.iov_base"] });
    expect(Object.keys(json(last("writev")).base64)).toEqual(["args.iov.1.iov_base"]);
  });

  test("keeps 64-bit values", () => {
    expect(json(last("pread64"))).toMatchObject({
      args: { offset: "9223372036854775807", count: expect.any(Number) },
      exact: { "args.count": `${0xdeadbeef00000001n}` },
    });
    expect(json(last("lseek")).exact).toEqual({ result: `${0x7000000000000001n}` });
    expect(BigInt(json(last("brk")).time)).toBe(last("brk").time);
  });

  test("escapes the controls that JSON would let through", () => {
    expect(formatJson(last("writev"))).toContain('"iov_base":"\\u009b"');
  });

  test("gives each field one type", () => {
    const types = new Map();
    const visit = (value, path) => {
      if (value === null) return;
      const type = Array.isArray(value) ? "array" : typeof value;
      expect(types.get(path) ?? type, path).toBe(type);
      types.set(path, type);
      if (typeof value !== "object") return;
      for (const [key, item] of Object.entries(value)) visit(item, `${path}.${type === "array" ? "" : key}`);
    };
    for (const { args = null, ...rest } of events.map(json)) {
      visit(rest, "");
      visit(args, rest.name);
    }
    expect(new Set(events.map((event) => event.type)).size).toBeGreaterThanOrEqual(5);
  });

  test("is what JSON.stringify gives", () => {
    for (const event of events) expect(JSON.parse(JSON.stringify(event))).toEqual(json(event));
  });
});
