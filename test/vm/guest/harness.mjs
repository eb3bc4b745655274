import { writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { debug, trace } from "@ptx/sdk";

const inRoot = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
export const program = (name) => inRoot(`target/vm/programs/${name}`);
export const ptx = inRoot("node_modules/.bin/ptx");

export function file(name, content) {
  writeFileSync(`/run/${name}`, content);
  return `/run/${name}`;
}

export async function traced(command, args, options = {}) {
  const run = trace(command, args, { ...options, stdio: ["ignore", "pipe"] });
  const output = text(run.stdout);
  const events = [];
  for await (const event of run) events.push(event);
  const calls = events.filter((event) => event.type === "syscall");
  return { events, calls, output: await output, ...(await run.wait()) };
}

/** `debug`, disposed of when the test ends. */
export async function open(context, ...args) {
  const app = await debug(...args);
  context.after(() => app[Symbol.asyncDispose]());
  return app;
}

export async function runToEnd(app, visit) {
  const seen = [];
  for (let stop = await app.continue(); stop.type !== "exit"; stop = await app.continue()) seen.push(await visit(stop));
  return { seen, exitCode: app.stop.exitCode };
}

export async function eventually(condition) {
  for (const deadline = Date.now() + 60_000; !condition(); await setTimeout(20)) {
    if (Date.now() > deadline) throw new Error(`never true: ${condition}`);
  }
}
