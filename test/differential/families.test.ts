import { spawnSync } from "node:child_process";
import { describe } from "vitest";
import { compile } from "../harness/programs";
import { ADDRESS_OF_32_BITS } from "./comparison.mjs";
import { expectSameLines, testWithStrace } from "./harness";

const TIME_LEFT = /(?<=left \{tv_sec=)\d+, tv_[nu]sec=\d+|(?<=\{tv_sec=)99\d, tv_nsec=\d+/g;
const CPU_TIME = /(?<=ru_[us]time=\{)[^}]*|(?<=si_[us]time=)\d+( \/\*.*?\*\/)?/g;
const USAGE = /(?<=ru_[a-z]+=)\d+/g;
const INODES = /(?<=_ino=|d_off=|(?:pipe|socket):\[)\d+/g;
const RECENT_TIMES = /(?<=time=\{?(?:tv_sec=)?)(?!1700000000|0\b)\d+[^/]*\/\*.*?\*\/(, st_.time_nsec=\d+)?/g;
/** Entries come in the order of their hashes, and so do their names. */
const DOTS = /(?<=d_name=")(\.|\\x2e){1,2}/g;
/** Clock ticks are followed by their seconds, unless there are none. */
const ANY_NUMBER = /\\x[\da-f]{2}|0x[\da-f]+|-?\d+( \/\* [\d.]+ s \*\/)?/g;

const PROGRAMS = {
  io: [INODES],
  files: [],
  stat: [INODES, RECENT_TIMES, DOTS],
  descriptors: [INODES],
  memory: [],
  process: [CPU_TIME, USAGE],
  signals: [],
  time: [TIME_LEFT],
  polling: [TIME_LEFT, INODES],
  clocks: [ANY_NUMBER],
};

const FLAGS = {
  "-v": ["io", "stat", "process", "clocks", "polling"],
  "-y": ["io", "descriptors", "polling"],
  "-yy": ["stat"],
  "-x": ["io", "files"],
  "-xx": ["io", "stat"],
  "-eraw=lseek,close,mmap": ["io"],
  "-eabbrev=!newfstatat,execve": ["stat", "process"],
  "-everbose=!newfstatat,statx": ["stat"],
  "-s4": ["io", "process"],
  "-eread=all -ewrite=3,6": ["io"],
};

describe("lines equal strace's", () => {
  for (const [name, masks] of Object.entries(PROGRAMS)) {
    testWithStrace(name, () => expectSameLines(name, { masks }));
  }
  for (const [flags, names] of Object.entries(FLAGS)) {
    for (const name of names) {
      testWithStrace(`${name} ${flags}`, () =>
        expectSameLines(name, { flags: flags.split(" "), masks: PROGRAMS[name] }),
      );
    }
  }
});

testWithStrace("a 32-bit program's lines equal strace's", ({ skip }) => {
  skip(process.arch !== "x64", "only on x86 are 32-bit programs traced");
  const compilerFlags = ["-m32"];
  compile(new URL("programs/compat.c", import.meta.url), compilerFlags);
  const trivial = compile(new URL("programs/nothing.c", import.meta.url), compilerFlags);
  skip(spawnSync(trivial).status !== 0, "this kernel does not run 32-bit programs");
  expectSameLines("compat", { compilerFlags, masks: [ADDRESS_OF_32_BITS] });
});
