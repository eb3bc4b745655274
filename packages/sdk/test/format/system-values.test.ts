// What sockets, ioctl requests and the newest calls are as values.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { mentionsOf } from "@ptx/core";
import { trace } from "@ptx/sdk";
import { beforeAll, describe, expect, test } from "vitest";
import { compile } from "../../../../test/harness/programs";

const calls = {};

beforeAll(async () => {
  const cwd = mkdtempSync(join(tmpdir(), "ptx-test-"));
  const run = trace(compile(new URL("system-values.c", import.meta.url)), [], { cwd });
  for await (const event of run) if (event.type === "syscall") calls[event.name] = event;
  rmSync(cwd, { recursive: true });
  expect((await run.wait()).exitCode).toBe(0);
});

describe("sockets", () => {
  test("addresses are in host order, and an abstract name keeps its NUL", () => {
    expect(calls.socketpair.args).toMatchObject({ domain: "AF_UNIX", type: ["SOCK_DGRAM", "SOCK_CLOEXEC"] });
    expect(calls.bind.args.addr).toEqual({ sa_family: "AF_UNIX", sun_path: `\0ptx-${calls.bind.pid}` });
    expect(calls.connect.args.addr).toMatchObject({ sa_family: "AF_INET6", sin6_port: 443, sin6_addr: "::1" });
  });

  test("a message has its data and the descriptors that it passed", () => {
    const [sent] = calls.sendmmsg.args.msgvec;
    expect(sent.msg_len).toBe(5);
    expect(sent.msg_hdr.msg_control).toEqual([
      { cmsg_len: 20, cmsg_level: "SOL_SOCKET", cmsg_type: "SCM_RIGHTS", cmsg_data: { fds: [2] } },
    ]);
    const { after } = calls.recvmsg.args.msg;
    expect(after.msg_iov).toEqual([{ iov_base: Buffer.from("hello"), iov_len: 5 }]);
    const [received] = after.msg_control[0].cmsg_data.fds;
    expect(received).toBeGreaterThan(calls.recvmsg.args.fd);
    expect(mentionsOf(calls.recvmsg).descriptors).toContain(received);
  });

  test("nothing beyond the buffer for a name is taken for the name", () => {
    const { before, after } = calls.recvmsg.args.msg;
    expect([before.msg_namelen, after.msg_namelen]).toEqual([6, calls.bind.args.addrlen]);
    expect(after.msg_name.sun_path).toBe("\0ptx");
    expect(calls.recvmmsg.args.msgvec.after[0].msg_hdr.msg_name).toBeNull();
  });

  test("an option's value is an object", () => {
    expect(calls.setsockopt.args).toMatchObject({ optname: "SO_PASSCRED", optval: { value: 1 } });
    expect(calls.getsockopt.args.optval).toEqual({
      pid: calls.bind.pid,
      uid: process.geteuid(),
      gid: process.getegid(),
    });
    expect(calls.ioctl.args).toMatchObject({ request: "FIONREAD", value: 0 });
  });
});

test("both halves of a capability set are one list", () => {
  expect(calls.capset.args.datap).toEqual({ effective: ["CAP_KILL", "CAP_SYSLOG"], permitted: [], inheritable: [] });
});

test("statmount's strings are found", ({ skip }) => {
  skip(calls.statmount?.status !== "successful", "statmount needs Linux 6.8");
  const { mnt_id, mnt_id_old, mnt_point, fs_type, sb_magic } = calls.statmount.args.buf;
  expect([mnt_id]).toEqual(calls.listmount.args.mnt_ids);
  const line = new RegExp(`^${mnt_id_old} \\S+ \\S+ \\S+ (\\S+) .* - ([^ .]+)`, "m");
  expect([mnt_point, fs_type]).toEqual(line.exec(readFileSync("/proc/self/mountinfo", "utf8")).slice(1));
  expect(sb_magic).toBeUndefined();
});

test("security modules have names", ({ skip }) => {
  skip(calls.lsm_list_modules.status !== "successful", "lsm_list_modules needs Linux 6.8");
  expect(calls.lsm_list_modules.args.ids).toContain("LSM_ID_CAPABILITY");
});

test("getxattrat's value is read through the structure that points to it", ({ skip }) => {
  skip(calls.getxattrat.status !== "successful", "getxattrat needs Linux 6.13 and a file system with attributes");
  expect(calls.getxattrat.args.args).toEqual({ value: Buffer.from("red"), size: 64, flags: [] });
});
