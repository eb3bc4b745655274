// host.mjs SETTING COMMAND...: traces a command from a program that uses the SDK, and prints the statistics.
import { spawn } from "node:child_process";
import { trace } from "@ptx/sdk";

const [setting, command, ...args] = process.argv.slice(2);
const { fast, hasChild, intercepts, syscalls } = JSON.parse(setting);

// While Node has a child of its own, it handles the SIGCHLD that every stop sends.
const child = hasChild ? spawn("cat") : undefined;
let sum = 0;
const intercept = intercepts ? { getppid: (call) => (sum += call.tid) } : undefined;

const run = trace(command, args, { fast, syscalls, intercept });
await run.wait();
child?.stdin.end();
console.log(JSON.stringify(run.statistics));
