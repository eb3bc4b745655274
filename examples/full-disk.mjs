// Runs a command on a disk that seems to have only so many bytes left.
// node examples/full-disk.mjs 4096 sh -c 'seq 10000 >numbers'
import { statSync } from "node:fs";
import { trace } from "@ptx/sdk";

const [bytes, command, ...args] = process.argv.slice(2);
let left = Number(bytes);

async function write(call) {
  if (!statSync(`/proc/${call.tid}/fd/${call.args.fd}`, { throwIfNoEntry: false })?.isFile()) return;
  if (left <= 0) return call.fail("ENOSPC");
  call.setArg("count", Math.min(call.args.count, left));
  left -= Math.max((await call.proceed()).result, 0);
}

async function statfs(call) {
  const { error } = await call.proceed();
  if (!error) call.return(0, { buf: { f_bfree: 0, f_bavail: 0 } });
}

const intercept = { write, pwrite64: write, statfs, fstatfs: statfs };
const { exitCode } = await trace(command, args, { syscalls: [], intercept }).wait();
process.exitCode = exitCode ?? 1;
