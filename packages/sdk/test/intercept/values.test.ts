// Structures, arrays and long values, in the handlers of real programs.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { attach } from "@ptx/sdk";
import { describe, expect, onTestFinished, test } from "vitest";
import { compile, ptx, root, scratchFolder } from "../../../../test/harness/programs.js";
import { modes, ofType, traced } from "../engine/tracing.js";

const program = () => compile(new URL("programs/structures.c", import.meta.url));
const outputOf = async (what, intercept, more = {}) =>
  (await traced(program(), [what].flat(), { intercept, ...more })).stdout;
const on99 = (handler) => (call) => (call.registers[0] === 99n ? handler(call) : undefined);
const ofEcho = (handler) => ({ execve: (call) => (call.args.path === "/bin/echo" ? handler(call) : undefined) });
const refusal = (pattern) => ({ code: "INVALID_ARGUMENT", message: expect.stringMatching(pattern) });

async function listening(where) {
  const server = createServer((socket) => socket.end("reached")).listen(where);
  onTestFinished(() => server.close());
  await once(server, "listening");
  return server.address();
}

describe.each(modes)("$mode", ({ options }) => {
  test("a connection goes to another port", async () => {
    const { port } = await listening({ host: "127.0.0.1", port: 0 });
    const connect = (call) => call.setArg("addr", { ...call.args.addr, sin_port: port });
    expect(await outputOf("connect", { connect }, options)).toBe("reached, port 1");
  });

  test("the command's own exec can be changed, or failed", async () => {
    const execve = (call) => {
      call.setArg("path", "/bin/sh");
      call.setArg("argv", ["sh", "-c", "echo $A"]);
      call.setArg("envp", ["A=changed"]);
    };
    const launch = (handler) =>
      traced("/bin/false", [], { ...options, interceptLaunch: true, intercept: { execve: handler } });
    expect((await launch(execve)).stdout).toBe("changed\n");
    await expect(launch((call) => call.fail("EACCES"))).rejects.toMatchObject({ code: "COMMAND_NOT_EXECUTABLE" });
    const results = [];
    await launch(async (call) => results.push((await call.proceed()).result));
    expect(results).toEqual([0]);
  });

  test("without the vDSO, the clock is a call, in a child too", async () => {
    const clock_gettime = (call) => call.return(0, { tp: { tv_sec: 86_400, tv_nsec: 0 } });
    const { stdout } = await traced("sh", ["-c", "date -u +%F; true"], {
      ...options,
      vdso: false,
      intercept: { clock_gettime },
    });
    expect(stdout).toBe("1970-01-02\n");
  });
});

test("an address of another family and length", async () => {
  const sun_path = await listening(join(scratchFolder(), "socket"));
  const socket = (call) => call.setArg("domain", "AF_UNIX");
  const connect = (call) => call.setArg("addr", { sa_family: "AF_UNIX", sun_path });
  expect(await outputOf("connect", { socket, connect })).toBe("reached, port 1");
});

test("the launch is not intercepted unless that is asked for", async () => {
  expect((await traced("/bin/echo", ["ran"], { intercept: ofEcho((call) => call.fail("EIO")) })).stdout).toBe("ran\n");
});

describe("arguments that were cut", () => {
  const echo = (words, handler) => traced("sh", ["-c", `/bin/echo ${words}`], { intercept: ofEcho(handler) });
  const [a, b] = ["a", "b"].map((end) => `${"x".repeat(40)}${end}`);

  test("stay whole when they are passed on, wherever they move", async () => {
    const { stdout } = await echo(`${a} ${b} $(printf '\\377') | tr '\\377' Y`, (call) => {
      expect(call.truncated).toEqual(["argv.1", "argv.2"]);
      call.setArg("argv", call.args.argv.toSpliced(1, 0, "first"));
      call.setArg("envp", call.args.envp);
    });
    expect(stdout).toBe(`first ${a} ${b} Y\n`);
  });

  test.for([
    ["$(seq 50)", (argv) => [...argv, "last"], /cut after 32 items.*whole\(\)/],
    [`${a} ${b}`, (argv) => argv.toSpliced(1, 1), /cut to the same text/],
  ])("are refused where something would be lost: %s", async ([words, change, why]) => {
    await expect(echo(words, (call) => call.setArg("argv", change(call.args.argv)))).rejects.toMatchObject(
      refusal(why),
    );
  });

  test("can be had whole", async () => {
    const { stdout } = await echo(`${a} $(seq 50)`, async (call) => {
      const { args, truncated } = await call.whole();
      expect([truncated, args.envp.items.length]).toEqual([[], call.args.envp.count]);
      call.setArg("argv", [...args.argv, "last"]);
    });
    expect(stdout).toMatch(new RegExp(`^${a} 1 2 .* 50 last\n$`));
  });

  test("and so can what a call has read", async () => {
    const path = join(scratchFolder(), "long");
    writeFileSync(path, "z".repeat(5000));
    const seen = [];
    async function read(call) {
      const { truncated } = await call.proceed();
      seen.push([truncated, String((await call.whole()).args.buf)]);
    }
    await traced("head", ["-c", "5000", path], { paths: [path], intercept: { read } });
    expect(seen).toEqual([[["buf"], "z".repeat(5000)]]);
  });
});

test("a stat is answered, or mended after the call", async () => {
  const stat = (handler) => outputOf("stat", { newfstatat: on99(handler) });
  expect(await stat((call) => call.return(0, { statbuf: { st_size: 7, st_mode: 0o100644 } }))).toBe("7 100644");
  const mend = (change) => async (call) => call.return(0, { statbuf: change((await call.proceed()).args.statbuf) });
  expect(await stat(mend((found) => ({ ...found, st_size: 2n ** 40n })))).toBe("1099511627776 20666");
  expect(await stat(mend(() => ({ st_size: 3 })))).toBe("3 20666");
});

test("an address is given back with its length", async () => {
  const addr = { sa_family: "AF_INET", sin_addr: "192.0.2.1", sin_port: 80 };
  expect(await outputOf("peer", { getpeername: on99((call) => call.return(0, { addr })) })).toBe("192.0.2.1:80 16");
});

test("buffers are filled through the program's own pointers", async () => {
  const fill = (...parts) => on99((call) => call.return(7, { iov: parts.map((iov_base) => ({ iov_base })) }));
  expect(await outputOf("readv", { readv: fill("abcd", "efg") })).toBe("abcd efg 4 4");
  await expect(outputOf("readv", { readv: fill("abcde") })).rejects.toMatchObject(
    refusal(/5 bytes do not fit in the 4/),
  );
  await expect(outputOf("readv", { readv: fill("a", "b", "c") })).rejects.toMatchObject(refusal(/do not fit/));
});

test("a message is received with its sender and descriptors", async () => {
  const msg = {
    msg_name: { sa_family: "AF_INET", sin_addr: "192.0.2.1", sin_port: 80 },
    msg_iov: [{ iov_base: "hi" }],
    msg_control: [{ cmsg_level: "SOL_SOCKET", cmsg_type: "SCM_RIGHTS", cmsg_data: { fds: [5, 6] } }],
    msg_flags: ["MSG_EOR"],
  };
  expect(await outputOf("recvmsg", { recvmsg: on99((call) => call.return(2, { msg })) })).toBe("hi 80 16 6 24 2 1");
});

test("a directory's entry is hidden", async () => {
  const folder = scratchFolder();
  for (const name of ["kept", "secret", "kept too"]) writeFileSync(join(folder, name), "");
  async function getdents64(call) {
    await call.proceed();
    const items = (await call.whole()).args.dirp.items.filter(({ d_name }) => d_name !== "secret");
    call.return(
      items.reduce((sum, { d_reclen }) => sum + d_reclen, 0),
      { dirp: items },
    );
  }
  expect((await traced("ls", [folder], { intercept: { getdents64 } })).stdout).toBe("kept\nkept too\n");
});

test("the kernel's answer in a changed argument reaches the program, and the change does not", async () => {
  const poll = (call) => call.setArg("fds", [{ fd: 1, events: ["POLLOUT"] }]);
  expect(await outputOf("poll", { ppoll: poll })).toBe("99 POLLOUT");
});

test.for([
  [
    "stat",
    "newfstatat",
    (call) => call.return(0, { statbuf: Buffer.alloc(145) }),
    /145 bytes do not fit in the (144|128)/,
  ],
  [
    "stat",
    "newfstatat",
    (call) => call.return(0, { statbuf: { st_sise: 1 } }),
    /no field "st_sise"; did you mean "st_size"/,
  ],
  ["stat", "newfstatat", (call) => call.return(0, { statbuf: { st_uid: 2 ** 32 } }), /statbuf\.st_uid.*32 bits/],
  ["stat", "newfstatat", (call) => call.return(0, { statbuf: { st_size: 1.5 } }), /st_size/],
  ["stat", "newfstatat", (call) => call.return(0, { path: "/dev/null and more" }), /do not fit/],
  ["stat", "newfstatat", (call) => call.setArg("statbuf", {}), /return\(\)/],
  [
    "peer",
    "getpeername",
    (call) => call.return(0, { addr: { sa_family: "AF_UNIX", sun_path: "x".repeat(40) } }),
    /fit in the 32/,
  ],
  ["connect", "connect", (call) => call.setArg("addr", { ...call.args.addr, sin_port: 65_536 }), /sin_port/],
  ["connect", "connect", (call) => call.setArg("addr", { ...call.args.addr, sin_addr: "localhost" }), /IPv4/],
  ["connect", "connect", (call) => call.setArg("addr", { sa_family: "AF_UNIX", sun_path: "x".repeat(109) }), /108/],
  ["poll", "ppoll", (call) => call.setArg("fds", [{ fd: 1 }, { fd: 2 }]), /must fit/],
])("what does not fit is refused: %s %#", async ([what, name, handler, why]) => {
  await expect(outputOf(what, { [name]: what === "stat" ? on99(handler) : handler })).rejects.toMatchObject(
    refusal(why),
  );
});

test("a handler learns where paths and descriptors lead", async () => {
  const folder = realpathSync(scratchFolder());
  mkdirSync(join(folder, "a/b"), { recursive: true });
  symlinkSync("a/b", join(folder, "link"));
  const seen = [];
  async function renameat(call) {
    seen.push(await call.absolutePath("oldpath"), await call.absolutePath("newpath"));
    seen.push(await call.descriptorPath(call.args.newdirfd), await call.descriptorPath(77));
  }
  await outputOf("rename", { renameat }, { cwd: join(folder, "link") });
  expect(seen).toEqual([`${folder}/a/old`, `${folder}/link/../new`, folder, undefined]);
});

test("an exec event has the whole environment, if that is asked for", async () => {
  const env = [`LONG=${"v".repeat(9000)}`, "A=1=2", "A=later", "__proto__=p", Buffer.from("B=\xff", "latin1")];
  const execOf = async (more) => ofType((await traced("/bin/true", [], { env, ...more })).events, "exec")[0];
  const exec = await execOf({ environment: true, syscalls: [] });
  expect(Object.entries(exec.env)).toEqual([
    ["LONG", "v".repeat(9000)],
    ["A", "1=2"],
    ["__proto__", "p"],
    ["B", "\ufffd"],
  ]);
  expect(exec.bytes("env.B")).toEqual(Buffer.of(0xff));
  expect((await execOf({})).env).toBeUndefined();
});

test("--no-vdso shows the clock, and cannot attach", async () => {
  const args = ["trace", "-o", "-", "-e", "clock_gettime"];
  expect(execFileSync(ptx, [...args, "--no-vdso", "date"], { encoding: "utf8" })).toContain(
    "clock_gettime(CLOCK_REALTIME",
  );
  expect(() => attach(process.pid, { vdso: false })).toThrow(/vdso: false cannot attach/);
});

test("the fake-clock example", () => {
  const args = [
    join(root, "examples/fake-clock.mjs"),
    "2001-02-03T04:05:06Z",
    "sh",
    "-c",
    `date -u +%F; ${program()} clocks`,
  ];
  expect(execFileSync(process.execPath, args, { encoding: "utf8" })).toBe("2001-02-03\n11356 11356 11356");
});
