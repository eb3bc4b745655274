import { size, struct } from "../dsl.js";
import { timeval } from "./time.js";

export const rusage = struct(
  {
    ru_utime: timeval,
    ru_stime: timeval,
    ru_maxrss: size,
    ru_ixrss: size,
    ru_idrss: size,
    ru_isrss: size,
    ru_minflt: size,
    ru_majflt: size,
    ru_nswap: size,
    ru_inblock: size,
    ru_oublock: size,
    ru_msgsnd: size,
    ru_msgrcv: size,
    ru_nsignals: size,
    ru_nvcsw: size,
    ru_nivcsw: size,
  },
  { c: "linux/resource.h struct rusage", brief: () => ["ru_utime", "ru_stime"] },
);
