// host.ts SETTING COMMAND...: traces a command from a program that uses the SDK, and prints the statistics.
// With `-p PID` in place of the command, it attaches.
import { spawn } from "node:child_process";
import { attach, type Interceptors, trace } from "@ptx/sdk";

export interface HostSetting {
  readonly fast?: boolean;
  readonly hasChild?: boolean;
  readonly intercepts?: boolean;
  readonly lookups?: boolean;
  readonly syscalls?: readonly string[];
}

const [setting = "{}", command = "", ...args] = process.argv.slice(2);
const { fast, hasChild, intercepts, lookups, syscalls }: HostSetting = JSON.parse(setting);

// While Node has a child of its own, it handles the SIGCHLD that every stop sends.
const child = hasChild ? spawn("cat") : undefined;
const callers = new Set<number>();
const noting: Interceptors = { getppid: (call) => void callers.add(call.tid) };

const options = { fast, lookups, syscalls, intercept: intercepts ? noting : undefined };
const run = command === "-p" ? attach(Number(args[0]), options) : trace(command, args, options);
await run.wait();
child?.stdin.end();
console.log(JSON.stringify(run.statistics));
