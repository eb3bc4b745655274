// An argument that an earlier release left raw keeps that field, and has its decoded form beside it.
import { trace } from "@ptx/sdk";
import { beforeAll, expect, test } from "vitest";
import { isArm } from "../harness/processor";
import { compile } from "../harness/programs";

const calls = [];
const named = (name) => calls.filter((call) => call.name === name);

beforeAll(async () => {
  const program = compile(new URL("programs/rare-calls.c", import.meta.url));
  for await (const event of trace(program, [], { stringLimit: 1000 })) if (event.type === "syscall") calls.push(event);
});

test("bpf has its attributes and their bytes", () => {
  const [{ args }] = named("bpf");
  expect(args.fields).toMatchObject({ prog_type: "BPF_PROG_TYPE_SOCKET_FILTER", license: "MIT", log_level: 1 });
  expect(args.fields.insns).toMatchObject([{ code: ["BPF_JMP", "BPF_K", "BPF_EXIT"] }]);
  expect([args.attr.length, args.attr.readUInt32LE(0)]).toEqual([48, 1]);
});

test("a rejected bpf program has the verifier's reason", ({ skip }) => {
  const [{ args, error }] = named("bpf");
  skip(error === "EPERM" || error === "ENOSYS", "this user may not load BPF programs");
  expect(error).toBe("EACCES");
  expect(args.fields.log_buf).toContain("R0 !read_ok");
});

test("a device's request has its structure and its address, and a driver's has its name", () => {
  const [loop, driver] = named("ioctl");
  expect(loop.args.loop_info64).toMatchObject({ lo_offset: 512n, lo_file_name: "disk.img" });
  expect(loop.args.arg).toBe(loop.registers[2]);
  expect(driver.args).toEqual({ fd: 9, request: "VIDIOC_QUERYCAP", arg: 0x1234n });
});

test("an address of a rare family has its fields and its bytes", () => {
  const { addr } = named("bind")[0].args;
  expect(addr).toMatchObject({ sa_family: "AF_ALG", salg_type: "hash", salg_name: "sha256" });
  expect(addr.sa_data.toString("latin1", 0, 5)).toBe("hash\0");
});

test("a register set has its registers and its address", () => {
  const { before } = named("ptrace")[0].args.iov;
  const [regs, iov_len] = isArm ? [{ regs: [15n, 14n, ...Array(29).fill(0n)] }, 248] : [{ r15: 15n, r14: 14n }, 16];
  expect(before).toEqual({ contents: { regs }, iov_base: expect.any(BigInt), iov_len });
});
