import { ABIS, errnoName, errnoNumber, selectSyscalls, signalName, signalNumber, syscallName } from "@ptx/core";
import { expect, test } from "vitest";

function selected(expressions, abi = "x86_64", options = { multiplexers: true }) {
  const { numbers, inverted } = selectSyscalls(expressions, { ...options, abis: [abi] })[abi];
  return `${inverted ? "all but " : ""}${numbers.map((number) => syscallName(number, abi)).join(" ")}`.trim();
}

test.for([
  [["write", "read"], "read write"],
  [["/^(open|close)$"], "open close"],
  [["/^pipe[[:digit:]]"], "pipe2"],
  [["%statfs"], "statfs"],
  [["%%statfs", "!ustat"], "statfs fstatfs"],
  [["!read", "!write"], "all but read write"],
  [["!%%statfs", "statfs"], "all but ustat fstatfs"],
  [["?no_such_call", "?/^nothing", "?read"], "read"],
  [["39"], "getpid"],
  [["read@32", "write@64"], "write"],
  [["mmap2"], ""],
  [["all"], "all but"],
  [["!none"], "all but"],
  [["!all"], ""],
  [["none"], ""],
  [[], ""],
])("%j selects %j", ([expressions, names]) => {
  expect(selected(expressions)).toBe(names);
});

test("each ABI has its own numbers", () => {
  expect(selectSyscalls(["read", "mmap2", "open"], { abis: ABIS })).toMatchObject({
    x86_64: { numbers: [0, 2] },
    i386: { numbers: [3, 5, 192] },
    aarch64: { numbers: [63] },
  });
  expect(selected(["open", "fork", "/^mmap2$"], "aarch64")).toBe("");
  expect(selected(["%lstat"], "i386")).toBe("oldlstat lstat lstat64");
});

test("naming a call selects the i386 multiplexer that can stand for it", () => {
  expect(selected(["connect", "semop"], "i386")).toBe("socketcall ipc connect");
  expect(selected(["connect"], "i386", {})).toBe("connect");
  expect(selected(["!connect"], "i386")).toBe("all but connect");
  expect(selected(["sendfile"], "i386")).toBe("sendfile");
});

test("the older classes need no percent sign", () => {
  expect(selected(["file"])).toBe(selected(["%file"]));
  expect(selected(["%net"])).toBe(selected(["%network"]));
});

test.for([
  ["opneat", "UNKNOWN_SYSCALL", 'unknown syscall "opneat"; did you mean "openat"?'],
  ["READ", "UNKNOWN_SYSCALL", 'unknown syscall "READ"; did you mean "read"?'],
  ["zzzzzzzz", "UNKNOWN_SYSCALL", 'unknown syscall "zzzzzzzz"'],
  ["", "UNKNOWN_SYSCALL", 'unknown syscall ""'],
  ["%fiel", "UNKNOWN_SYSCALL", 'unknown syscall class "%fiel"; did you mean "%file"?'],
  ["/^zz", "UNKNOWN_SYSCALL", 'no syscall matches "/^zz"'],
  ["/(", "INVALID_PATTERN", 'invalid syscall pattern "/("'],
])("%j is refused", ([expression, code, message]) => {
  expect(() => selectSyscalls([expression])).toThrow(expect.objectContaining({ code, message }));
});

test("signals and errors go from name to number and back", () => {
  for (let number = 0; number <= 64; number++) expect(signalNumber(signalName(number))).toBe(number);
  for (const number of [1, 11, 133, 512, 600, 4095]) expect(errnoNumber(errnoName(number))).toBe(number);
  expect(["int", "SIGIOT", "RT_2", "rtmax", 9].map(signalNumber)).toEqual([2, 6, 34, 64, 9]);
  expect(["enoent", "EWOULDBLOCK", "13"].map(errnoNumber)).toEqual([2, 11, 13]);
  expect(() => signalNumber("SIGTREM")).toThrow('did you mean "SIGTERM"?');
  expect(() => signalNumber(65)).toThrow(expect.objectContaining({ code: "UNKNOWN_SIGNAL" }));
  expect(() => errnoNumber("EACCESS")).toThrow('did you mean "EACCES"?');
  expect(() => errnoNumber(0)).toThrow(expect.objectContaining({ code: "UNKNOWN_ERRNO" }));
});
