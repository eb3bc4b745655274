// Kills `ptx record --fast -p` at random moments. The program must run on, and can be attached to again.
import assert from "node:assert/strict";
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import type { Setting } from "./rounds.js";

const LONGEST_LIFE_MS = 60;

const isRunning = (child: ChildProcess): boolean => child.exitCode === null && child.signalCode === null;

function isTraced(child: ChildProcess): boolean {
  return isRunning(child) && !/^TracerPid:\t0$/m.test(readFileSync(`/proc/${child.pid}/status`, "latin1"));
}

export async function killedTracers({ survivor, ledger, signal }: Setting, ptx: string, kills: number): Promise<void> {
  const program = spawn(survivor, [], { stdio: ["pipe", "pipe", "inherit"] });
  const ended = once(program, "exit", { signal });
  ended.catch(() => {});
  try {
    await once(program.stdout, "data");
    for (let kill = 0; kill < kills; kill++) {
      const args = ["record", "-q", "--fast", "-p", String(program.pid), "-o", ledger];
      const tracer = spawn(ptx, args, { stdio: ["ignore", "ignore", "inherit"] });
      const gone = once(tracer, "close");
      while (isRunning(tracer) && isRunning(program) && !isTraced(program)) await setTimeout(1, null, { signal });
      // Squared, so that many kills fall within the attaching and the first patches.
      await setTimeout((((kill * 7919) % 1009) / 1009) ** 2 * LONGEST_LIFE_MS);
      tracer.kill("SIGKILL");
      assert.deepEqual(await gone, [null, "SIGKILL"], `tracer ${kill} ended by itself`);
      assert(isRunning(program), `the program ended with ${program.signalCode ?? program.exitCode} at kill ${kill}`);
    }
    program.stdin.end();
    assert.deepEqual(await ended, [0, null]);
  } finally {
    program.kill("SIGKILL");
  }
}
