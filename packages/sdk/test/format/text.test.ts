import { fromBigInt } from "@ptx/core";
import { createFormatter, Summary } from "@ptx/sdk";
import { describe, expect, test, vi } from "vitest";
import { callEvent, otherEvent } from "./events";

const bare = (event, options = {}) => createFormatter({ threadIds: false, resultColumn: 0, ...options }).format(event);
const close = (fields = {}) => callEvent("close", [3], fields);
const write = (text, fields = {}) =>
  callEvent("write", [1, 0x1000, text.length], {
    result: 1,
    captures: [{ arg: 2, data: Buffer.from(text) }],
    ...fields,
  });

test("a line starts with the thread, and its result is aligned", () => {
  expect(createFormatter().format(close())).toBe("71    close(3)                          = 0\n");
});

test.for([
  [{ timestamps: { format: "time", precision: "s" } }, "22:13:21 close(3) = 0"],
  [{ timestamps: { format: "time", precision: "us" } }, "22:13:21.023456 close(3) = 0"],
  [{ timestamps: { format: "unix", precision: "ns" } }, "1700000001.023456789 close(3) = 0"],
  [{ durations: "us" }, "close(3) = 0 <2.000034>"],
  [{ instructionPointers: true }, "[00007f0000001234] close(3) = 0"],
  [{ syscallNumbers: true }, "[   3] close(3) = 0"],
])("%j", ([options, line]) => {
  vi.stubEnv("TZ", "UTC");
  const fields = { at: 9e8, duration: fromBigInt(2_000_034_999), instructionPointer: fromBigInt(0x7f0000001234) };
  expect(bare(close(fields), options)).toBe(`${line}\n`);
});

test("relative times count from the previous line, and go back for a call that began before it", () => {
  const formatter = createFormatter({ threadIds: false, relativeTimestamps: "us" });
  const stamps = [5000, 1_000_007_000, 7000].map((at) => formatter.format(close({ at })).slice(0, 13));
  expect(stamps).toEqual(["     0.000000", "     1.000002", "    -1.000000"]);
});

test.for([
  [{ result: null }, "close(3) = ?"],
  [{ result: null, detached: true }, "close(3 <detached ...>"],
  [{ result: null, type: "blocked" }, "close(3 <blocked ...>"],
  [{ result: -512 }, "close(3) = ? ERESTARTSYS (To be restarted if SA_RESTART is set)"],
  [{ result: -4095 }, "close(3) = -1 (errno 4095)"],
  [{ result: -4096 }, "close(3) = -4096"],
  [{ result: -5, injected: true, delayed: true }, "close(3) = -1 EIO (Input/output error) (INJECTED) (DELAYED)"],
])("the outcome %j", ([fields, line]) => {
  expect(bare(close(fields))).toBe(`${line}\n`);
});

test.for([
  [{ exit: { code: 3 } }, {}, "+++ exited with 3 +++\n"],
  [{ exit: { code: 3 } }, { exits: false }, ""],
  [{ exit: { signal: 11, coreDumped: true } }, { exits: false }, "+++ killed by SIGSEGV (core dumped) +++\n"],
  [{ stop: { signal: 20 } }, {}, "--- stopped by SIGTSTP ---\n"],
  [{ exec: { formerTid: 72 } }, {}, "+++ superseded by execve in pid 72 +++\n"],
  [{ exec: { formerTid: 71 } }, {}, ""],
  [{ spawn: {} }, {}, ""],
])("%j with %j", ([kind, options, text]) => {
  expect(bare(otherEvent(kind), options)).toBe(text);
});

test("a lower string limit than the captured one cuts, and says so", () => {
  expect(bare(write("abcdef"), { stringLimit: 2 })).toBe('write(1, "ab"..., 6) = 1\n');
  expect(bare(write("abcdef"), { stringLimit: 6 })).toBe('write(1, "abcdef", 6) = 1\n');
});

test("a descriptor's path cannot close its brackets or reach the terminal", () => {
  const descriptors = [{ fd: 3, path: Buffer.from("/a>\x1b (deleted)") }];
  expect(bare(close({ descriptors }), { descriptors: "paths" })).toBe("close(3</a\\76\\33>(deleted)) = 0\n");
  expect(bare(close({ descriptors }))).toBe("close(3) = 0\n");
});

test("a backtrace follows its call", () => {
  const place = { module: Buffer.from("/bin/a"), moduleOffset: fromBigInt(0x1139) };
  const stack = [{ ...place, symbol: "main", symbolOffset: fromBigInt(9), file: "a.c", line: 4 }, place];
  expect(bare(close({ stack }), { stacks: true })).toBe(
    "close(3) = 0\n > /bin/a(main+0x9) [0x1139] a.c:4\n > /bin/a() [0x1139]\n",
  );
});

test("colour changes nothing else, not even the alignment", () => {
  const event = write("a", { result: -9 });
  const colored = createFormatter({ color: true }).format(event);
  expect(colored).toContain("\x1b[31m-1 EBADF");
  expect(colored.replaceAll("\x1b", "~").replace(/~\[\d+m/g, "")).toBe(createFormatter().format(event));
});

test.for([{ hex: "yes" }, { durations: true }, { timestamps: "us" }, { stringLimit: -1 }, { dumpReads: 3 }])(
  "the option %j is refused",
  (options) => {
    const refusal = { code: "INVALID_OPTION", message: expect.stringContaining(Object.keys(options)[0]) };
    expect(() => createFormatter(options)).toThrow(expect.objectContaining(refusal));
  },
);

describe("the summary", () => {
  const summary = new Summary();
  summary.add(close({ duration: fromBigInt(1e6) }));
  summary.add(close({ duration: fromBigInt(2e6), result: -9 }));
  summary.add(write("a", { duration: fromBigInt(9e6) }));
  summary.add(close({ type: "blocked", result: null }));
  summary.add(callEvent("exit_group", [0], { result: null }));

  test("is strace's table", () => {
    expect(summary.format()).toBe(`% time     seconds  usecs/call     calls    errors syscall
------ ----------- ----------- --------- --------- ----------------
 75.00    0.009000        9000         1           write
 25.00    0.003000        1500         2         1 close
------ ----------- ----------- --------- --------- ----------------
100.00    0.012000        4000         3         1 total
`);
  });

  test("sorts as asked", () => {
    const first = (sortBy) => summary.rows({ sortBy })[0].name;
    expect(["calls", "errors", "name", "max-time"].map(first)).toEqual(["close", "close", "close", "write"]);
    expect(() => new Summary().format({ sortBy: "size" })).toThrow('cannot sort the summary by "size"');
  });

  test("has a table of its own for 32-bit calls", () => {
    const compat = new Summary();
    compat.add(close({ abi: "i386" }));
    expect(compat.format()).toMatch(/^System call usage summary for 32 bit mode:\n.* close\n/s);
  });
});
