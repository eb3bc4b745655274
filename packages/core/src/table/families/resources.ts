// What a process may use, and has used.
import {
  buffer,
  byAbi,
  converted,
  enumeration,
  flags,
  input,
  output,
  padding,
  pid,
  shownAs,
  size,
  ssize,
  struct,
  syscall,
  tuple,
  u16,
  u64,
  uint,
  ulong,
} from "../dsl.js";
import { rusage } from "../structures/rusage.js";
import { clockTicks } from "../structures/time.js";

const resource = enumeration("RLIMIT_*", "RLIMIT_???");

function showLimit(limit: bigint, infinity: string): string {
  if (limit === 2n ** 64n - 1n) return infinity;
  return limit > 1024n && limit % 1024n === 0n ? `${limit / 1024n}*1024` : `${limit}`;
}

const limit64 = shownAs(u64, (limit) => showLimit(limit, "RLIM64_INFINITY"));
/** No limit has the same value in both ABIs. */
const limit32 = converted(ulong, (limit) => (limit === 0xffffffffn ? 2n ** 64n - 1n : limit), String);
const limit = byAbi(limit64, limit32);

const rlimit = struct({ rlim_cur: limit, rlim_max: limit }, { c: "linux/resource.h struct rlimit" });
const rlimit64 = struct({ rlim_cur: limit64, rlim_max: limit64 }, { c: "linux/resource.h struct rlimit64" });
const getrlimit = syscall("", { resource, rlim: output(rlimit) });

const tms = struct(
  { tms_utime: clockTicks, tms_stime: clockTicks, tms_cutime: clockTicks, tms_cstime: clockTicks },
  { c: "linux/times.h struct tms" },
);

const sysinfo = struct(
  {
    uptime: ssize,
    loads: tuple(size, 3),
    totalram: size,
    freeram: size,
    sharedram: size,
    bufferram: size,
    totalswap: size,
    freeswap: size,
    procs: u16,
    totalhigh: size,
    freehigh: size,
    mem_unit: uint,
    _reserved: byAbi(padding(0), padding(8)),
  },
  { c: "linux/sysinfo.h struct sysinfo" },
);

const who = enumeration("RUSAGE_*", "RUSAGE_???");

export const rows = {
  getrlimit,
  ugetrlimit: getrlimit,
  setrlimit: syscall("", { resource, rlim: input(rlimit) }),
  prlimit64: syscall("", { pid, resource, new_limit: input(rlimit64), old_limit: output(rlimit64) }),
  getrusage: syscall("", { who, usage: output(rusage) }),
  times: syscall("", { buf: output(tms) }),
  sysinfo: syscall("", { info: output(sysinfo) }),
  getrandom: syscall("", { buf: output(buffer("result", { hex: true })), size, flags: flags("GRND_*", "GRND_???") }),
};
