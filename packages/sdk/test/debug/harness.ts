import { readFileSync } from "node:fs";
import { debug } from "@ptx/sdk";
import { onTestFinished } from "vitest";
import { startInBackground } from "../../../../test/harness/background.ts";
import { eventually, threadsOf } from "../../../../test/harness/conditions.ts";
import { byProcessor } from "../../../../test/harness/processor.ts";
import { compile } from "../../../../test/harness/programs.ts";

export const program = (name, flags = []) => compile(new URL(`programs/${name}.c`, import.meta.url), flags);

/** The compiler's flag that marks where branches may land, and on arm64 also signs return addresses. */
export const GUARDED_BRANCHES = byProcessor({ x64: "-fcf-protection", arm64: "-mbranch-protection=standard" });

/** `debug`, disposed of when the test ends. */
export async function open(...args) {
  const app = await debug(...args);
  onTestFinished(() => app[Symbol.asyncDispose]());
  return app;
}

/** Launches a program, and runs it to a function's first call. */
export async function stoppedAt(symbol, command, args = [], options = {}) {
  const app = await open(command, args, options);
  const breakpoint = await app.breakAt(symbol);
  while ((await app.continue()).type !== "breakpoint");
  await breakpoint.remove();
  return app;
}

/** Runs to the exit, and returns what `visit` makes of each earlier stop, less what it makes nothing of. */
export async function runToEnd(app, visit = (stop) => stop.type) {
  const seen = [];
  for (let stop = await app.continue(); ; stop = await app.continue()) {
    if (stop.type === "exit") return { seen, exitCode: stop.exitCode ?? stop.signal };
    const result = await visit(stop);
    if (result !== undefined) seen.push(result);
  }
}

export const firstArgument = async (stop) => Number((await stop.thread.getRegisters("portable")).arg0);
export const programCounter = async (thread) => (await thread.getRegisters("portable")).pc;
export const failsWith = (code) => ({ name: "PtxError", code });

export const currentCall = (tid) => readFileSync(`/proc/${tid}/syscall`, "latin1").split(" ")[0];

/** The numbers of read and of the call that epoll_wait makes, in the order of their text. */
const WAITING_CALLS = byProcessor({ x64: "0,232", arm64: "22,63" });

/** Both threads of waiting.c are in their calls. */
export const bothWait = (pid) => eventually(() => threadsOf(pid).map(currentCall).sort().join() === WAITING_CALLS);

export async function startWaiting(command = program("waiting")) {
  const target = await startInBackground(command);
  await bothWait(target.pid);
  return target;
}

export async function startBusy(threads) {
  const target = await startInBackground(program("calls"), [String(threads), "0"]);
  await new Promise((resolve) => target.stdout.once("data", resolve));
  return target;
}
