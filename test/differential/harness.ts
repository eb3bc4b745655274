// Runs a program under strace and under ptx, and makes their lines comparable.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compile, ptx, scratchFolder } from "../harness/programs";

export const hasStrace = spawnSync("strace", ["-V"]).status === 0;

/** A test that needs strace, and says so when it is skipped. */
export function testWithStrace(name, body) {
  test(name, (context) => {
    context.skip(!hasStrace, "strace is not installed");
    return body(context);
  });
}

const ENVIRONMENT = { PATH: process.env.PATH, LC_ALL: "C", TZ: "Asia/Kolkata" };

/** The log of each thread, in order of id. Each run starts in an empty folder of the same name. */
function run(tracer, folder, command, flags) {
  const [cwd, logs] = [join(folder, "cwd"), join(folder, "logs")];
  for (const path of [cwd, logs]) {
    rmSync(path, { recursive: true, force: true });
    mkdirSync(path);
  }
  const [program, ...words] = [...tracer, "-ff", "-o", join(logs, "log"), ...flags, ...command];
  const env = { ...ENVIRONMENT, HOME: cwd };
  const { status, stderr } = spawnSync(program, words, { cwd, env, encoding: "utf8", timeout: 100_000 });
  expect(status, `${tracer.join(" ")}: ${stderr}`).toBe(0);

  return readdirSync(logs)
    .map((name) => ({ tid: Number(name.slice("log.".length)), log: readFileSync(join(logs, name), "latin1") }))
    .sort((a, b) => a.tid - b.tid);
}

/** The lines of each thread under each tracer. */
export function traceBoth(command, flags = []) {
  const folder = scratchFolder();
  const runs = [["strace"], [ptx, "trace"]].map((tracer) => run(tracer, folder, command, flags));
  // The ids of both runs are masked in both, so that a size that happens to equal one is masked alike.
  const tids = runs.flat().map(({ tid }) => tid);
  const ids = new RegExp(`(?<![\\w.])(?:${tids.join("|")})\\b`, "g");
  const linesOf = ({ log }) =>
    log
      .replace(/^\d+ +/gm, "")
      .replace(/\b0x[4-7][\da-f]{11}\b/g, "ADDRESS")
      .replace(ids, "PID")
      .replace(/\) +=/g, ") =")
      .split("\n")
      .filter((line) => line !== "" && !line.endsWith("<blocked ...>"));
  const [theirs, ours] = runs.map((threads) => threads.map(linesOf));
  return { theirs, ours };
}

/** A marker of calls.h is a path, which -xx writes in hexadecimal. */
function markerOf(line) {
  const path = /^access\("(.*)", (?:F_OK|0)/.exec(line)?.[1];
  const text = path?.replace(/\\x(..)|\\(.)/g, (_, hex, char) => char ?? String.fromCharCode(Number.parseInt(hex, 16)));
  return text?.startsWith("ptx:") ? text.slice("ptx:".length) : undefined;
}

function comparedLines([first, ...others], masks) {
  const start = first.findIndex((line) => markerOf(line) === "begin");
  expect(start, "the program must call begin()").toBeGreaterThan(-1);
  const mask = (line) => (markerOf(line) ? line : masks.reduce((text, pattern) => text.replace(pattern, "*"), line));
  return [...first.slice(start + 1), ...others.flat()].map(mask);
}

/**
 * Requires ptx to show the calls of programs/NAME.c exactly as strace does. `masks` are global patterns for what
 * differs from run to run, such as times. `flags` go to both tracers.
 */
export function expectSameLines(name, { flags = [], masks = [], args = [], compilerFlags = [] } = {}) {
  const program = compile(new URL(`programs/${name}.c`, import.meta.url), compilerFlags);
  const traces = traceBoth([program, ...args], flags);
  const ours = comparedLines(traces.ours, masks);
  const wanted = comparedLines(traces.theirs, masks).map((line, index, lines) => {
    const text = /^expect:(.*)/.exec(markerOf(lines[index - 1] ?? "") ?? "")?.[1];
    if (text === undefined) return line;
    return ours[index]?.startsWith(text) ? ours[index] : text;
  });
  expect(wanted.length).toBeGreaterThan(2);
  const differences = wanted.flatMap((line, index) => (line === ours[index] ? [] : `- ${line}\n+ ${ours[index]}`));
  expect(differences.length, `strace (-) and ptx (+) differ:\n${differences.slice(0, 40).join("\n")}\n`).toBe(0);
  expect(ours.length).toBe(wanted.length);
}
