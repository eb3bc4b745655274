// Many machines cannot run 32-bit programs, so these events are made by hand. headers.test.ts checks the layouts.
import { fromBigInt } from "@ptx/core";
import { createFormatter } from "@ptx/sdk";
import { expect, test } from "vitest";
import { callEvent, words } from "./events";

const formatter = createFormatter({ threadIds: false, resultColumn: 0 });
const at = (address, data, atExit = false) => ({ address: fromBigInt(address), data, atExit });
const loopback = Buffer.from([2, 0, 0, 80, 127, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]);
const LOOPBACK = '{sa_family=AF_INET, sin_port=htons(80), sin_addr=inet_addr("127.0.0.1")}';

test.for([
  ["pread64(3, NULL, 4294967295, 8589934593) = 0", [3, 0, 0xdead_ffffffffn, 1, 2]],
  ["_llseek(3, 4294967298, [7], SEEK_END) = 0", [3, 1, 2, 0x10, 2], [{ arg: 4, atExit: true, data: words(7, 0) }]],
  ["lseek(3, -1, SEEK_CUR) = 0", [3, 0xffffffff, 1]],
  ["fallocate(3, 0, 4294967296, 5) = 0", [3, 0, 0, 1, 5, 0]],
  ["mmap2(NULL, 1, PROT_READ, MAP_SHARED, 3, 0x2000) = 0xf7f00000", [0, 1, 1, 1, 3, 2], [], -0x08100000],
  ["mmap(NULL, 1, PROT_READ, MAP_SHARED, 3, 0x1000) = 0", [0x10], [{ arg: 1, data: words(0, 1, 1, 1, 3, 4096) }]],
  ["setuid(-1) = 0", [0xffff]],
  ["setuid32(65535) = 0", [0xffff]],
  [
    "clone(child_stack=NULL, flags=CLONE_SETTLS|CLONE_CHILD_SETTID, tls=0x4, child_tidptr=0x5) = 0",
    [0x1080000, 0, 3, 4, 5],
  ],
  ["clock_settime(CLOCK_REALTIME, {tv_sec=1, tv_nsec=2}) = 0", [0, 0x10], [{ arg: 2, data: words(1, 2) }]],
  [
    "clock_settime64(CLOCK_REALTIME, {tv_sec=4294967297, tv_nsec=2}) = 0",
    [0, 0x10],
    [{ arg: 2, data: words(1, 1, 2, -1) }],
  ],
  [
    'writev(1, [{iov_base="a", iov_len=1}], 1) = 0',
    [1, 0x10, 1],
    [{ arg: 2, data: words(0x20, 1) }, at(0x20, Buffer.from("a"))],
  ],
  [
    `socketcall(SYS_CONNECT, 3, ${LOOPBACK}, 16) = 0`,
    [3, 0x10],
    [{ arg: 2, data: words(3, 0x20, 16) }, at(0x20, loopback)],
  ],
  [
    'socketcall(SYS_GETSOCKNAME, 3, {sa_family=AF_UNIX, sun_path=@"ab"}, [110 => 5]) = 0',
    [6, 0x10],
    [
      { arg: 2, data: words(3, 0x20, 0x30) },
      at(0x30, words(110)),
      at(0x30, words(5), true),
      at(0x20, Buffer.from("\x01\0\0abjunk"), true),
    ],
  ],
  ["socketcall(SYS_LISTEN, 0x10) = 0", [4, 0x10]],
  ["ipc(SHMCTL, 7, IPC_RMID, NULL) = 0", [24, 7, 0, 99, 0]],
])("%s", ([line, args, captures = [], result = 0]) => {
  const event = callEvent(line.slice(0, line.indexOf("(")), args, { abi: "i386", captures, result });
  expect(formatter.format(event)).toBe(`${line}\n`);
});
