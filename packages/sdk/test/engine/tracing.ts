import { trace } from "@ptx/sdk";
import { compile } from "../../../../test/harness/programs.js";

export const program = (name, flags = []) => compile(new URL(`programs/${name}.c`, import.meta.url), flags);

/** The three ways in which the engine gets to see calls. Leaving one call out is enough to bring in seccomp. */
export const modes = [
  { mode: "plain", options: {} },
  { mode: "narrowed", options: { syscalls: ["!sched_yield"] } },
  { mode: "fast", options: { fast: true } },
];

export async function textOf(stream) {
  let text = "";
  for await (const chunk of stream) text += chunk;
  return text;
}

export async function collect(run) {
  const events = [];
  for await (const event of run) events.push(event);
  return events;
}

/** Traces a command to its end. A failed REQUIRE shows in `stderr`. */
export async function traced(command, args = [], options = {}) {
  const run = trace(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const [events, stdout, stderr] = await Promise.all([collect(run), textOf(run.stdout), textOf(run.stderr)]);
  const result = { ...(await run.wait()), stderr };
  return { events, stdout, result, pid: run.pid, statistics: run.statistics };
}

export const exited = (exitCode) => ({ exitCode, signal: null, stderr: "" });
export const ofType = (events, type) => events.filter((event) => event.type === type);
export const callsTo = (events, name) => events.filter((event) => event.type === "syscall" && event.name === name);
