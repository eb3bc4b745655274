// Runs a command that finds one file where it looks for another.
// node examples/redirect-file.mjs /etc/hosts ./my-hosts cat /etc/hosts
import { resolve } from "node:path";
import { trace } from "@ptx/sdk";

const [from, to, command, ...args] = process.argv.slice(2);

function redirect(call) {
  if (call.args.path === from) call.setArg("path", resolve(to));
}

const names = ["open", "openat", "openat2", "stat", "lstat", "newfstatat", "statx", "access", "faccessat2"];
const intercept = Object.fromEntries(names.map((name) => [name, redirect]));

// With no calls selected, only the intercepted ones stop.
const { exitCode } = await trace(command, args, { syscalls: [], intercept }).wait();
process.exitCode = exitCode ?? 1;
