import { once } from "node:events";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished } from "vitest";
import { startInBackground } from "../../../../test/harness/background.js";
import { compile } from "../../../../test/harness/programs.js";
import { clients } from "./clients.mjs";

export const program = (name) => compile(new URL(`programs/${name}.c`, import.meta.url));

/** Declares the same tests for each client, or for each that `applies` accepts. */
export function forEachClient(declare, applies = (_) => true) {
  for (const client of clients.filter(applies)) describe(client.name, () => declare(client));
}

export const isTracer = (client) => client.isTracer;
export const attaches = (client) => client.attach !== undefined;

async function untilTestEnds(starting) {
  const session = await starting;
  onTestFinished(() => session.dispose());
  return session;
}

export const launch = (client, command, args = [], options = {}) =>
  untilTestEnds(client.launch(command, args, options));
export const attachTo = (client, pid, options = {}) => untilTestEnds(client.attach(pid, options));

export const exited = (exitCode) => ({ exitCode, signal: null });
export const killedBy = (signal) => ({ exitCode: null, signal });
export const detached = { exitCode: null, signal: null };

/** Runs a command, with no input, to the end that is expected. Each of its threads must have lived in order. */
export async function run(client, command, args = [], ending = exited(0), options = {}) {
  const session = await launch(client, command, args, options);
  session.stdin.end();
  const [result, stdout, stderr] = await Promise.all([session.ended, text(session.stdout), text(session.stderr)]);
  // A program that finds itself disturbed says so on stderr.
  expect({ ...result, stderr }).toEqual({ ...ending, stderr: "" });
  expect(faultsIn(session.events)).toEqual([]);
  return { ...session, stdout };
}

/** Starts a program to attach to, and waits for its first output. */
export async function startTarget(name, ...args) {
  const target = await startInBackground(program(name), args);
  await once(target.stdout, "data");
  return target;
}

/** Ends a target's input, and gives its exit status. */
export function finish(target) {
  target.stdin.end();
  return target.status;
}

/** What is wrong with the order of events: each thread starts with `spawn`, after its parent, and ends with `exit`. */
export function faultsIn(events) {
  const live = new Set();
  const faults = [];
  for (const event of events) {
    if (event.type === "spawn") {
      if (live.has(event.tid)) faults.push(`${event.tid} was spawned twice`);
      if (event.parentTid && !live.has(event.parentTid)) faults.push(`${event.tid} has no live parent`);
      live.add(event.tid);
    }
    if (!live.has(event.tid)) faults.push(`${event.type} of ${event.tid}, which is not alive`);
    if (event.type === "exec" && event.formerTid !== event.tid) live.delete(event.formerTid);
    if (event.type === "exit") live.delete(event.tid);
  }
  return [...faults, ...[...live].map((tid) => `${tid} never ended`)];
}

/**
 * A line for each event, with threads numbered from 1 as they appear. SIGCHLD is left out unless it is asked for,
 * because the kernel merges those that come close together.
 */
export function storyOf({ events }, { withSigchld = false } = {}) {
  const ids = [];
  const number = (id) => ids.lastIndexOf(id) + 1;
  const shown = events.filter((event) => withSigchld || event.type !== "signal" || event.signal !== "SIGCHLD");
  return shown.map(({ type, pid, tid, ...event }) => {
    // The kernel may use an id again.
    const thread = type === "spawn" ? ids.push(tid) : number(tid);
    if (type === "spawn") {
      const how = event.parentTid ? `${event.cause} by ${number(event.parentTid)}` : event.cause;
      return `${thread} ${how}${pid === tid ? "" : ` in ${number(pid)}`}`;
    }
    if (type === "exec") return `${thread} exec${event.formerTid === tid ? "" : ` from ${number(event.formerTid)}`}`;
    if (type === "exit") return event.signal ? `${thread} killed ${event.signal}` : `${thread} exit ${event.exitCode}`;
    return `${thread} ${type} ${event.signal}`;
  });
}

export const LAUNCH = ["1 launch", "1 exec"];

/** What `MARK()` of program.h leaves, or a longer count. */
export const countTo = (count = 80) => [...Array(count).keys()];
export const marksOf = ({ marks }) => [...marks.values()];
export const ofType = ({ events }, type) => events.filter((event) => event.type === type);
export const callsTo = ({ calls }, name) => calls.filter((call) => call.type === "syscall" && call.name === name);
