// version-1.ptx is never made again: every later ptx must read what the first one wrote.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createFormatter, diffRecordings } from "@ptx/sdk";
import { expect, test } from "vitest";
import { x86Test } from "../../../../test/harness/processor.js";
import { ptx, scratchFolder } from "../../../../test/harness/programs.js";
import { readAll } from "./synthetic.js";

test("a recording of version 1 is read", async () => {
  const { events, error, recording } = await readAll(join(import.meta.dirname, "version-1.ptx"));
  expect([events.length, error]).toEqual([164, undefined]);
  expect(recording.end).toEqual({ exitCode: null, signal: "SIGTERM", continued: false });
  expect(recording.header).toMatchObject({
    version: 1,
    writer: "ptx 0.1.0",
    command: ["sh", "-c", "cat greeting missing; sleep 0.3; kill -TERM $$"],
    host: "example-host",
    kernel: "6.18.0",
    machine: "x86_64",
    capture: { stringLimit: 32, descriptors: "paths" },
  });
  expect(events[0]).toMatchObject({ cause: "launch", time: 1797749384756345945n, process: { cwd: "/tmp/example" } });
  const programs = events.filter(({ type }) => type === "exec").map(({ executable }) => executable);
  expect(programs).toEqual(["/usr/bin/dash", "/usr/bin/cat", "/usr/bin/sleep"]);

  const formatter = createFormatter({
    timestamps: { format: "unix", precision: "us" },
    durations: "us",
    descriptors: "paths",
  });
  expect(events.map((event) => formatter.format(event).trimEnd())).toEqual(
    expect.arrayContaining([
      '9151  1797749384.781258 read(3</tmp/example/greeting>, "hello\\n", 131072) = 6 <0.000032>',
      '9151  1797749384.781440 openat(AT_FDCWD</tmp/example>, "missing", O_RDONLY) = -1 ENOENT (No such file or directory) <0.000034>',
      "9151  1797749384.781898 +++ exited with 1 +++",
      "9150  1797749384.782427 wait4(-1, 0x7fff649c7a8c, 0, NULL <blocked ...>",
      "9150  1797749385.084815 --- SIGTERM {si_signo=SIGTERM, si_code=SI_USER, si_pid=9150, si_uid=65534} ---",
      "9150  1797749385.085012 +++ killed by SIGTERM +++",
    ]),
  );
});

// arm64.ptx is `ptx record -y ls -l /etc/hosts missing` on arm64, and arm64.txt is what `ptx show -y` gave there.
const fromArm = join(import.meta.dirname, "arm64.ptx");

test("a recording from arm64 has the same text everywhere", () => {
  const text = readFileSync(join(import.meta.dirname, "arm64.txt"), "utf8");
  expect(execFileSync(ptx, ["show", "-y", fromArm], { encoding: "utf8", env: { ...process.env, TZ: "UTC" } })).toBe(
    text,
  );
});

x86Test("a run here is compared with one on arm64, whose libraries are no difference", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "missing"), "");
  execFileSync(ptx, ["record", "-o", "here.ptx", "ls", "-l", "/etc/hosts", "missing"], { cwd });
  const { differences, notes } = await diffRecordings(join(cwd, "here.ptx"), fromArm);
  expect(notes).toContainEqual(expect.stringContaining("A ran on x86_64 and B on aarch64"));
  const files = differences.map(({ subject }) => subject);
  expect(files).toContainEqual(expect.stringMatching(/missing$/));
  expect(files.filter((path) => /x86|aarch64|^\/lib\/ARCH-linux-gnu\/libc\.so/.test(path))).toEqual([]);
});
