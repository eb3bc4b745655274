// Recordings to analyse: of real commands, and made up where a test needs exact times or more than is quick to trace.
import { realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { syscallNumber } from "@ptx/core";
import { trace } from "@ptx/sdk";
import { scratchFolder } from "../../../../test/harness/programs.js";
import { frameOf, headerFrame } from "../recording/synthetic.js";

export const realFolder = () => realpathSync(scratchFolder());

export async function record(command, args, { cwd = realFolder(), ...options } = {}) {
  const file = join(scratchFolder(), "run.ptx");
  const run = trace(command, args, { cwd, record: file, stdio: ["ignore", "pipe", "ignore"], ...options });
  const [stdout, { exitCode }] = await Promise.all([text(run.stdout), run.wait()]);
  return { file, cwd, stdout, exitCode, pid: run.pid };
}

export const recordScript = (script, options) => record("sh", ["-c", script], options);

const AT_FDCWD = 2 ** 32 - 100;

/** Each takes a thread and a time, in nanoseconds since the trace began. A call that names no ABI is x86-64's. */
export const made = {
  launch: (pid, at, argv = ["app"], cwd = "/home") => {
    const process = { pid, cwd: Buffer.from(cwd), argv: argv.map((word) => Buffer.from(word)) };
    return { pid, tid: pid, at, spawn: { process } };
  },
  fork: (pid, at, parent) => ({ pid, tid: pid, at, spawn: { cause: 2, parentPid: parent, parentTid: parent } }),
  thread: (pid, tid, at) => {
    return { pid, tid, at, spawn: { cause: 4, parentPid: pid, parentTid: pid, cloneFlags: 0x10f00 } };
  },
  exec: (pid, at, argv) => {
    const exec = { executable: Buffer.from(`/bin/${argv[0]}`), argv: argv.map((word) => Buffer.from(word)) };
    return { pid, tid: pid, at, exec };
  },
  exit: (pid, at, code = 0) => ({ pid, tid: pid, at, exit: { code } }),
  call: (pid, at, name, args, result, duration = 10, tid = pid) => {
    return { pid, tid, at, syscall: { number: syscallNumber(name, "x86_64"), args, result, duration } };
  },
  open(pid, at, path, result, duration = 10, tid = pid) {
    const event = made.call(pid, at, "openat", [AT_FDCWD, 4096, 0], result, duration, tid);
    event.syscall.captures = [{ arg: 2, data: Buffer.from(path) }];
    return event;
  },
};

export function batchOf(events) {
  let previous = events[0].at;
  const withDelta = ({ at, ...event }) => {
    const timeDelta = at - previous;
    previous = at;
    return { ...event, timeDelta };
  };
  return { time: events[0].at, events: events.map(withDelta) };
}

/** Writes any iterable of `made` events, and gives the file's path. */
export function writeRecording(events, header = {}, file = join(scratchFolder(), "made.ptx")) {
  const frames = [headerFrame({ command: [Buffer.from("app")], ...header })];
  let [batch, count] = [[], 0];
  const flush = () => frames.push(frameOf({ index: frames.length, batch: batchOf(batch.splice(0)) }));
  for (const event of events) {
    count++;
    if (batch.push(event) === 4000) flush();
  }
  if (batch.length > 0) flush();
  frames.push(frameOf({ index: frames.length, trailer: { events: count, exit: {} } }));
  writeFileSync(file, Buffer.concat(frames));
  return file;
}
