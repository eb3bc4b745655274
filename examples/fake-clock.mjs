// Runs a command whose calendar starts at another time, and goes on from there.
// node examples/fake-clock.mjs 2001-02-03T04:05:06Z date -u
import { trace } from "@ptx/sdk";

const [start, command, ...args] = process.argv.slice(2);
const shift = Date.parse(start) - Date.now();

function now() {
  const milliseconds = Date.now() + shift;
  return { seconds: Math.floor(milliseconds / 1000), micro: (milliseconds % 1000) * 1000 };
}

const intercept = {
  clock_gettime(call) {
    const { seconds, micro } = now();
    if (call.args.clockid.startsWith("CLOCK_REALTIME"))
      call.return(0, { tp: { tv_sec: seconds, tv_nsec: micro * 1000 } });
  },
  gettimeofday(call) {
    const { seconds, micro } = now();
    call.return(0, { tv: { tv_sec: seconds, tv_usec: micro }, tz: {} });
  },
  time(call) {
    const { seconds } = now();
    call.return(seconds, { tloc: seconds });
  },
};
const { exitCode } = await trace(command, args, { syscalls: [], vdso: false, intercept }).wait();
process.exitCode = exitCode ?? 1;
