// Checks every row that strace 6.1 knows, not only those that a family's program calls.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { processor, selectSyscalls, syscallClassNames, syscallName } from "@ptx/core";
import { expect } from "vitest";
import { compile, scratchFolder } from "../harness/programs";
import { testWithStrace, traceBoth } from "./harness";

const source = new URL("programs/every-number.c", import.meta.url);

/** Calls that no kernel has, for which strace shows some number of raw registers. */
const UNWRITTEN = ["afs_syscall", "tuxcall", "security", "vserver"];

function argumentCounts([lines]) {
  const counts = {};
  for (const line of lines.slice(lines.findIndex((line) => line.includes("ptx:begin")))) {
    let [, name, args] = /^(\w+)\((.*)\) = /.exec(line) ?? [];
    if (!name || UNWRITTEN.includes(name)) continue;
    while (/\([^()]*\)/.test(args)) args = args.replace(/\([^()]*\)/g, "_");
    counts[name] = args === "" ? 0 : args.split(", ").length;
  }
  return counts;
}

/** The first word of every line of every thread, once the program has begun. */
function namesIn(threads) {
  // How often the loader trims a library depends on where the kernel has put it.
  const begin = threads[0].findIndex((line) => line.includes("ptx:begin"));
  return threads.with(0, threads[0].slice(begin)).map((lines) => lines.map((line) => /^[^( ]*/.exec(line)[0]));
}

for (const value of ["0", "1"]) {
  testWithStrace(`each call has strace's name and number of arguments, with registers of ${value}`, () => {
    const { theirs, ours } = traceBoth([compile(source), value]);
    expect(Object.keys(argumentCounts(theirs)).length).toBeGreaterThan(processor.abi === "x86_64" ? 350 : 300);
    expect(namesIn(ours)).toEqual(namesIn(theirs));
    expect(argumentCounts(ours)).toEqual(argumentCounts(theirs));
  });
}

testWithStrace("each class holds the calls that strace's does", () => {
  const log = join(scratchFolder(), "log");
  const namesSeen = (filter) => {
    expect(spawnSync("strace", ["-o", log, `-etrace=${filter}`, compile(source), "0"]).status).toBe(0);
    return [...new Set(readFileSync(log, "latin1").match(/^(?!syscall_0x)\w+(?=\()/gm))].sort();
  };
  const known = namesSeen("all");
  const [theirs, ours] = [[], []];
  for (const name of syscallClassNames()) {
    const members = selectSyscalls([name])[processor.abi].numbers.map((number) => syscallName(number));
    theirs.push(...namesSeen(name).map((member) => `${name} ${member}`));
    ours.push(...known.filter((member) => members.includes(member)).map((member) => `${name} ${member}`));
  }
  expect(ours).toEqual(theirs);
});
