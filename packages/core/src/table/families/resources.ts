// Resource limits, and random bytes.
import {
  buffer,
  byAbi,
  converted,
  enumeration,
  flags,
  input,
  output,
  pid,
  shownAs,
  size,
  struct,
  syscall,
  u64,
  ulong,
} from "../dsl.js";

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

export const rows = {
  getrlimit,
  ugetrlimit: getrlimit,
  setrlimit: syscall("", { resource, rlim: input(rlimit) }),
  prlimit64: syscall("", { pid, resource, new_limit: input(rlimit64), old_limit: output(rlimit64) }),
  getrandom: syscall("", { buf: output(buffer("result", { hex: true })), size, flags: flags("GRND_*", "GRND_???") }),
};
