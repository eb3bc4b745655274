import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { createFormatter, openRecording } from "@ptx/sdk";
import { expect } from "vitest";
import { ptx } from "../harness/programs";

const ENVIRONMENT = { PATH: process.env.PATH, LC_ALL: "C", TZ: "Asia/Kolkata" };

/** Runs a shell command in `folder`/cwd, which starts empty. Its further arguments are "$@". */
export function runIn(folder, script, words = []) {
  const cwd = join(folder, "cwd");
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd);
  const options = { cwd, env: ENVIRONMENT, encoding: "utf8", timeout: 100_000 };
  const { status, stderr } = spawnSync("sh", ["-c", script, "sh", ...words], options);
  expect(status, `${script}: ${stderr}`).toBe(0);
}

/** The path of the log, or with -ff the paths of its files. `2>` among the flags takes it from standard error. */
export function straceLog(folder, flags, command) {
  const logs = join(folder, "logs");
  rmSync(logs, { recursive: true, force: true });
  mkdirSync(logs);
  const output = flags.includes("2>") ? ">../logs/log 2>&1" : "";
  runIn(folder, `exec strace ${flags.replace("2>", "")} ${output ? "" : "-o ../logs/log"} "$@" ${output}`, command);
  return readdirSync(logs).map((name) => join(logs, name));
}

export function record(folder, flags, command) {
  runIn(folder, `exec ${ptx} record -q ${flags} -o ../run.ptx "$@"`, command);
  return join(folder, "run.ptx");
}

export const streamOf = (content) => Readable.from([Buffer.from(content, "latin1")]);

/** All the events, and what stopped the reading if anything did. */
export async function read(source, options = {}) {
  const events = [];
  let recording: unknown;
  try {
    recording = await openRecording(source, options);
    for await (const batch of recording.batches()) for (const event of batch) events.push(event);
    return { recording, events, calls: events.filter(({ type }) => type === "syscall") };
  } catch (error) {
    return { recording, events, calls: events.filter(({ type }) => type === "syscall"), error };
  }
}

export const readText = (text, options = {}) => read(streamOf(text), options);

export function textOf(events, options = {}) {
  const formatter = createFormatter(options);
  return events.map((event) => formatter.format(event)).join("");
}
