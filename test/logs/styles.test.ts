// However strace was asked to write a log, it tells the same story as a recording of the same program.
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { FileTracker } from "@ptx/sdk";
import { describe, expect, test } from "vitest";
import { testWithStrace } from "../differential/harness";
import { compile, ptx, scratchFolder } from "../harness/programs";
import { read, record, runIn, straceLog, streamOf, textOf } from "./harness";

const program = () => compile(new URL("family.c", import.meta.url));
const TOLD_CALLS = ["access", "faccessat", "openat", "chdir", "mkdir", "mkdirat", "write", "execve"];

/** What each thread did, with the thread named by its place in the family, and with paths made absolute. */
function storyOf({ recording, events, error }) {
  expect(error).toBeUndefined();
  const files = new FileTracker(recording);
  const names = new Map();
  const story = {};
  for (const event of events) {
    if (event.type === "spawn") {
      const parent = names.get(event.parentTid) ?? "";
      const siblings = Object.keys(story).filter((name) => name.slice(0, -2) === parent).length;
      names.set(event.tid, `${parent}.${siblings}`);
      story[`${parent}.${siblings}`] = [];
    }
    const tell = (...words) => story[names.get(event.tid)].push(words.join(" "));
    if (event.type === "spawn") tell(event.cause, "in", names.get(event.pid), event.cloneFlags.toSorted());
    else if (event.type === "exec") tell("exec", event.argv.slice(1), "by", names.get(event.formerTid));
    else if (event.type === "exit") tell("exit", event.exitCode, event.signal);
    else if (event.type === "signal" && event.signal !== "SIGCHLD") tell(event.signal, event.info.si_code);
    else if (event.type === "syscall" && TOLD_CALLS.includes(event.name)) {
      const { buf, count } = event.args;
      tell(event.name, files.paths(event)[0]?.path, buf, count, event.result, event.error);
    }
    files.follow(event);
  }
  return story;
}

const recordedStory = async (folder) => storyOf(await read(record(folder, "", [program()])));

describe("strace", () => {
  const STYLES = [
    "-f",
    "-f -t",
    "-f -tt -T",
    "-f -ttt -yy -T",
    "-f -r",
    "-f -r -tt",
    "-f --timestamps=unix,s --syscall-times=ns",
    "-f -v -s 200 -a 80",
    "-f -xx -y",
    "-f -X raw",
    "-f -X verbose -y",
    "-f -Y -i -n -y",
    "-f -e read=all -e write=all",
    "-f -C -U name,calls,max-time",
    "-f -qq",
    "-ff",
    "-ff -ttt -T",
    "-ff -t -y",
    "-ff -r",
    "-f 2>",
    "-f -q 2>",
    "-f -qq 2>",
    "-f -tt -T -Y -yy -C 2>",
  ];
  for (const flags of STYLES) {
    testWithStrace(flags, async () => {
      const folder = scratchFolder();
      const wanted = await recordedStory(folder);
      const log = await read(straceLog(folder, flags, [program()]));
      expect(storyOf(log)).toEqual(wanted);
      expect(log.recording.end).toMatchObject({ exitCode: 0 });
      if (!flags.includes("2>")) expect(log.recording.log.unreadLines).toBeUndefined();
    });
  }

  testWithStrace("without -f, no child is made up", async () => {
    const folder = scratchFolder();
    const wanted = await recordedStory(folder);
    for (const flags of ["", "2>"])
      expect(storyOf(await read(straceLog(folder, flags, [program()])))).toEqual({ ".0": wanted[".0"] });
  });

  testWithStrace("with -e %file, a parent is known by its SIGCHLD, and the log counts as narrowed", async () => {
    const folder = scratchFolder();
    const command = ["sh", "-c", `cd ${folder}; cat absent; true`];
    const log = await read(straceLog(folder, "-f -e trace=%file", command));
    expect(storyOf(log)[".0.0"]).toContain(`openat ${folder}/absent   -1 ENOENT`);
    expect(log.recording.header.narrowed).toBe(true);
    expect((await read(straceLog(folder, "-f", command))).recording.header.narrowed).toBe(false);
  });

  testWithStrace("children in a namespace of their own find their parents", async ({ skip }) => {
    const command = ["unshare", "-Urpf", "sh", "-c", "true | true; sh -c 'exit 5'; true"];
    skip(spawnSync(command[0], command.slice(1)).status !== 0, "user namespaces are not allowed here");
    for (const flags of ["-f", "-f --decode-pids=pidns"]) {
      const story = storyOf(await read(straceLog(scratchFolder(), flags, command)));
      expect(Object.keys(story), flags).toEqual([".0", ".0.0", ".0.0.0", ".0.0.1", ".0.0.2"]);
      expect(story[".0.0.2"].at(-1)).toBe("exit 5 ");
    }
  });

  testWithStrace("descriptors, backtraces and dumps are those of a recording", async ({ skip }) => {
    skip(spawnSync("strace", ["-k", "-o", "/dev/null", "true"]).status !== 0, "this strace has no -k");
    const folder = scratchFolder();
    const command = ["sh", "-c", `exec 3>/dev/null; echo ${"long ".repeat(20)} >&3`];
    const flags = "-yy -k -i -e write=1";
    const [logged, recorded] = [
      await read(straceLog(folder, flags, command)),
      await read(record(folder, flags, command)),
    ].map(({ calls }) => calls.find(({ name }) => name === "write"));
    expect(logged.args).toEqual(recorded.args);
    expect(logged.args.buf.length).toBe(100);
    expect(logged.descriptors).toEqual(recorded.descriptors);
    expect(logged.stack[0]).toMatchObject({
      module: recorded.stack[0].module,
      moduleOffset: recorded.stack[0].moduleOffset,
    });
    expect(logged.instructionPointer & 0xfffn).toBe(recorded.instructionPointer & 0xfffn);
  });
});

test.for(["-o ../log", "-ttt -T -yy -n -i -k --color=always -o ../log", "-r -xx -C 2>../log"])(
  "ptx trace %s",
  async (flags) => {
    const folder = scratchFolder();
    const wanted = await recordedStory(folder);
    runIn(folder, `${ptx} trace ${flags} "$@"`, [program()]);
    expect(storyOf(await read(join(folder, "log")))).toEqual(wanted);
  },
);

test("what ptx show prints of a log is the same log", async () => {
  const folder = scratchFolder();
  const options = { timestamps: { format: "unix", precision: "ns" }, durations: "ns", descriptors: "details" };
  const text = textOf((await read(record(folder, "-yy", [program()]))).events, options);
  writeFileSync(join(folder, "log"), text);
  // An exec is put just before its call, and another thread's line may have stood between them.
  const linesOf = (whole) => whole.split("\n").sort();
  expect(linesOf(textOf((await read(join(folder, "log"))).events, options))).toEqual(linesOf(text));
});

describe("a log as it arrives", () => {
  const zstd = (bytes, ...flags) => execFileSync("zstd", ["-c", ...flags], { input: bytes });
  const crlf = (text) => text.replaceAll("\n", "\r\n");
  const FORMS = {
    gzip: (text) => gzipSync(text),
    "gzip, in two parts": (text) => Buffer.concat([gzipSync(text.slice(0, 999)), gzipSync(text.slice(999))]),
    zstd: (text) => zstd(text),
    "zstd -19": (text) => zstd(text, "-19"),
    CRLF: crlf,
    CR: (text) => text.replaceAll("\n", "\r"),
    "UTF-8 with a mark": (text) => `\ufeff${text}`,
    "UTF-16LE": (text) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
    "UTF-16BE without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
    "UTF-16 in gzip": (text) => gzipSync(Buffer.from(`\ufeff${text}`, "utf16le")),
    "under a prompt": (text) => `me@box:~$ strace -f ./family\n${text}me@box:~$ `,
    "with no-break spaces": (text) => text.replaceAll(" ", "\u00a0"),
    indented: (text) => text.replace(/^/gm, "    "),
    "with a logger's stamps": (text) => text.replace(/^(?=.)/gm, "2031-02-03T04:05:06.7Z job[7]: "),
    "without the last newline": (text) => text.trimEnd(),
  };
  for (const [name, convert] of Object.entries(FORMS)) {
    testWithStrace(name, async () => {
      const [path] = straceLog(scratchFolder(), "-f -tt -T", [program()]);
      const plain = await read(path);
      const bytes = Buffer.from(convert(readFileSync(path, "utf8")));
      writeFileSync(path, bytes);
      async function* trickle() {
        for (let at = 0, size = 1; at < bytes.length; at += size++) yield bytes.subarray(at, at + size);
      }
      for (const source of [path, trickle()]) {
        const { events, error } = await read(source);
        expect(error).toBeUndefined();
        expect(events.map((event) => event.toJSON())).toEqual(plain.events.map((event) => event.toJSON()));
      }
    });
  }

  testWithStrace("a cut gzip or zstd file gives what it has, and then says so", async () => {
    const text = readFileSync(straceLog(scratchFolder(), "-f", ["ls", "-lR", "/usr/include"])[0]);
    for (const packed of [gzipSync(text), zstd(text)]) {
      const { calls, error } = await read(streamOf(packed.subarray(0, packed.length >> 1)));
      expect(calls.length).toBeGreaterThan(100);
      expect(error).toMatchObject({ code: "RECORDING_TRUNCATED" });
    }
  });
});
