// Runs a program under strace and under ptx, and compares their lines. The tests in a VM load it too, without vitest.
import { equal, ok } from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ptx = fileURLToPath(new URL("../../node_modules/.bin/ptx", import.meta.url));
const ENVIRONMENT = { PATH: process.env.PATH, LC_ALL: "C", TZ: "Asia/Kolkata" };

/** Where the kernel puts programs, libraries and stacks. */
const ADDRESS = process.arch === "arm64" ? /\b0x(aaa|fff)[\da-f]{9}\b/g : /\b0x[4-7][\da-f]{11}\b/g;
export const ADDRESS_OF_32_BITS = /\b0x(5[6-8]|f[7f])[\da-f]{6}\b/g;

/** The log of each thread, oldest first. Each run starts in an empty folder of the same name. */
function run(tracer, folder, command, flags) {
  const [cwd, logs] = [join(folder, "cwd"), join(folder, "logs")];
  for (const path of [cwd, logs]) {
    rmSync(path, { recursive: true, force: true });
    mkdirSync(path);
  }
  const [program, ...words] = [...tracer, "-ff", "-o", join(logs, "log"), ...flags, ...command];
  const env = { ...ENVIRONMENT, HOME: cwd };
  const { pid, status, stderr } = spawnSync(program, words, { cwd, env, encoding: "utf8", timeout: 200_000 });
  equal(status, 0, `${tracer.join(" ")}: ${stderr}`);

  // Ids rise from the tracer's own, and start again low when they reach the kernel's limit.
  const age = (tid) => (tid > pid ? tid : tid + 2 ** 22);
  return readdirSync(logs)
    .map((name) => ({ tid: Number(name.slice("log.".length)), log: readFileSync(join(logs, name), "latin1") }))
    .sort((a, b) => age(a.tid) - age(b.tid));
}

/** A marker of calls.h is a path, which -xx writes in hexadecimal. */
function markerOf(line) {
  const path = /^(?:access\(|faccessat\([^,]*, )"(.*)", (?:F_OK|0)/.exec(line)?.[1];
  const text = path?.replace(/\\x(..)|\\(.)/g, (_, hex, char) => char ?? String.fromCharCode(Number.parseInt(hex, 16)));
  return text?.startsWith("ptx:") ? text.slice("ptx:".length) : undefined;
}

/** The lines of each thread under each tracer. `masks` are global patterns for what differs from run to run. */
export function linesOfBoth(folder, command, { flags = [], masks = [] } = {}) {
  const runs = [["strace"], [ptx, "trace"]].map((tracer) => run(tracer, folder, command, flags));
  // The ids of both runs are masked in both, so that a size that happens to equal one is masked alike. They are masked
  // last, or an inode or a time that happens to equal one would escape its own mask.
  const tids = runs.flat().map(({ tid }) => tid);
  const ids = new RegExp(`(?<![\\w.])(?:${tids.join("|")})\\b`, "g");
  const mask = (line) => (markerOf(line) ? line : masks.reduce((text, pattern) => text.replace(pattern, "*"), line));
  const linesOf = ({ log }) =>
    log
      .replace(/^\d+(<[^>]*>)? +/gm, "")
      .replace(ADDRESS, "ADDRESS")
      .replace(/\) +=/g, ") =")
      .split("\n")
      .filter((line) => line !== "" && !line.endsWith("<blocked ...>"))
      .map((line) => mask(line).replace(ids, "PID"));
  const [theirs, ours] = runs.map((threads) => threads.map(linesOf));
  return { theirs, ours };
}

function afterBegin([first, ...others]) {
  const start = first.findIndex((line) => markerOf(line) === "begin");
  ok(start >= 0, "the program must call begin()");
  return [...first.slice(start + 1), ...others.flat()];
}

/** Requires the same lines, no fewer and no more, from a program that uses calls.h. */
export function assertSameLines(traces) {
  const ours = afterBegin(traces.ours);
  const wanted = afterBegin(traces.theirs).map((line, index, lines) => {
    const text = /^expect:(.*)/.exec(markerOf(lines[index - 1] ?? "") ?? "")?.[1];
    if (text === undefined) return line;
    return ours[index]?.startsWith(text) ? ours[index] : text;
  });
  ok(wanted.length > 2, "the program made no calls after begin()");
  const differences = Array.from({ length: Math.max(wanted.length, ours.length) }, (_, index) =>
    wanted[index] === ours[index] ? [] : `- ${wanted[index] ?? "(no line)"}\n+ ${ours[index] ?? "(no line)"}`,
  ).flat();
  equal(differences.length, 0, `strace (-) and ptx (+) differ:\n${differences.slice(0, 40).join("\n")}\n`);
}

/** The lines that only one list has, or has more often: strace's with `-`, and ptx's with `+`. Order is ignored. */
export function unmatched(theirs, ours) {
  const surplus = new Map();
  for (const line of theirs) surplus.set(line, (surplus.get(line) ?? 0) - 1);
  for (const line of ours) surplus.set(line, (surplus.get(line) ?? 0) + 1);
  return [...surplus].flatMap(([line, count]) => (count === 0 ? [] : `${count > 0 ? "+" : ""}${count} ${line}`));
}
