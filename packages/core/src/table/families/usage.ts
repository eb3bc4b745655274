// What a process and the system have used.
import { byWord, enumeration, output, padding, size, ssize, struct, syscall, tuple, u16, uint } from "../dsl.js";
import { rusage } from "../structures/rusage.js";
import { clockTicks } from "../structures/time.js";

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
    _reserved: byWord(padding(0), padding(8)),
  },
  { c: "linux/sysinfo.h struct sysinfo" },
);

const who = enumeration("RUSAGE_*", "RUSAGE_???");

export const rows = {
  getrusage: syscall("", { who, usage: output(rusage) }),
  times: syscall("", { buf: output(tms) }),
  sysinfo: syscall("", { info: output(sysinfo) }),
};
