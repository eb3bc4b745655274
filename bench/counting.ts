// Checks that the tracers saw the same calls, without which their times would say nothing.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { openRecording } from "@ptx/sdk";
import { folder } from "./measuring.js";

/** Threads and builds make a few more or fewer calls from run to run, as their timing falls. */
const TOLERANCE = 0.005;

/** Lines that start a call, after an id or a time. strace may print a call in two halves, and ptx a blocked call twice. */
export function callsInText(file: string): number {
  const script = `grep -aE '^[0-9.]+ +[a-z_0-9]+\\(' ${file} | grep -avc '<blocked ...>$'`;
  return Number(execFileSync("sh", ["-c", script], { cwd: folder, env: { ...process.env, LC_ALL: "C" } }));
}

export async function callsInRecording(file: string): Promise<number> {
  let calls = 0;
  for await (const event of await openRecording(join(folder, file))) if (event.type === "syscall") calls++;
  return calls;
}

export function requireAgreement(name: string, counts: Record<string, number>, tolerance = TOLERANCE): void {
  const all = Object.values(counts);
  if (Math.min(...all) < Math.max(...all) * (1 - tolerance)) {
    throw new Error(`the tracers disagree on the calls of ${name}: ${JSON.stringify(counts)}`);
  }
}
