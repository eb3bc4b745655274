// Resource limits, and random bytes.
import {
  buffer,
  Chosen,
  converted,
  enumeration,
  flags,
  input,
  type Kind,
  output,
  pid,
  showConstant,
  shownAs,
  size,
  struct,
  syscall,
  u64,
  ulong,
} from "../dsl.js";

const resource = enumeration("RLIMIT_*", "RLIMIT_???");

function limitIn(base: Kind<bigint>, infinity: bigint, infinityName: string): Kind<bigint> {
  return shownAs(base, (bits, style) => {
    const amount = bits > 1024n && bits % 1024n === 0n ? `${bits / 1024n}*1024` : `${bits}`;
    return showConstant({ bits, text: bits === infinity ? infinityName : amount }, style, String);
  });
}

const limit64 = limitIn(u64, 2n ** 64n - 1n, "RLIM64_INFINITY");
const limit32 = limitIn(ulong, 2n ** 32n - 1n, "RLIM_INFINITY");
const limit: Kind<Chosen<bigint>> = converted(
  ulong,
  (value, { model }) => new Chosen(model.word === 8 ? limit64 : limit32, value),
  ({ kind, value }, style) => kind.show(value, style),
);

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
