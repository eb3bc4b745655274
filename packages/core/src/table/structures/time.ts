import {
  byModel,
  count64,
  enumeration,
  int,
  type Kind,
  type Named,
  type Rounded,
  showConstant,
  shownAs,
  size,
  ssize,
  struct,
} from "../dsl.js";

/** `time_t`, in seconds. */
export const seconds: Kind<number | Rounded> = byModel(count64, (model) => (model.time === 8 ? count64 : int));

const two = (value: number): string => `${value}`.padStart(2, "0");

/** A comment with the local date of a time since the epoch, or nothing if it has none. */
export function dateComment(time: number | Rounded, fraction: number | Rounded = 0, digits = 9): string {
  const date = new Date(Number(time) * 1000);
  const part = Number(fraction);
  if ((time === 0 && part === 0) || part < 0 || part >= 10 ** digits || Number.isNaN(date.getTime())) return "";
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  const clock = `${two(date.getHours())}:${two(date.getMinutes())}:${two(date.getSeconds())}`;
  const east = -Math.round(date.getTimezoneOffset());
  const zone = `${east < 0 ? "-" : "+"}${two(Math.floor(Math.abs(east) / 60))}${two(Math.abs(east) % 60)}`;
  return ` /* ${day}T${clock}${part ? `.${`${part}`.padStart(digits, "0")}` : ""}${zone} */`;
}

export const date: Kind<number | Rounded> = shownAs(seconds, (time) => `${time}${dateComment(time)}`);

// Beside a 64-bit time_t, i386 has a 32-bit count and padding that the kernel ignores.
const nanoseconds: Kind<number | Rounded> = { ...ssize, size: (model) => model.time };

export const timespec = struct({ tv_sec: seconds, tv_nsec: nanoseconds }, { c: "linux/time.h struct timespec" });
/** `struct __kernel_timespec`, which is the same in every ABI. */
export const timespec64 = struct(
  { tv_sec: count64, tv_nsec: { ...ssize, size: () => 8 } },
  { c: "linux/time_types.h struct __kernel_timespec" },
);
export const timeval = struct({ tv_sec: seconds, tv_usec: nanoseconds }, { c: "linux/time.h struct timeval" });
export const itimerspec = struct(
  { it_interval: timespec, it_value: timespec },
  { c: "linux/time.h struct itimerspec" },
);
export const itimerval = struct({ it_interval: timeval, it_value: timeval }, { c: "linux/time.h struct itimerval" });

const CPU_CLOCKS = ["CPUCLOCK_PROF", "CPUCLOCK_VIRT", "CPUCLOCK_SCHED"];

/** A negative id holds a process, a thread or a descriptor. */
function dynamicClock(id: number): string {
  if ((id & 7) === 3) return `FD_TO_CLOCKID(${~(id >> 3)})`;
  return `MAKE_${id & 4 ? "THREAD" : "PROCESS"}_CPUCLOCK(${~(id >> 3)}, ${CPU_CLOCKS[id & 3] ?? 3})`;
}

export const clockId: Kind<Named> = shownAs(
  enumeration(
    `CLOCK_REALTIME CLOCK_MONOTONIC CLOCK_PROCESS_CPUTIME_ID CLOCK_THREAD_CPUTIME_ID CLOCK_MONOTONIC_RAW
     CLOCK_REALTIME_COARSE CLOCK_MONOTONIC_COARSE CLOCK_BOOTTIME CLOCK_REALTIME_ALARM CLOCK_BOOTTIME_ALARM
     CLOCK_SGI_CYCLE CLOCK_TAI CLOCK_AUX`,
    "CLOCK_???",
  ),
  ({ bits, name, text }, style) =>
    showConstant({ bits, text: bits >> 31n ? `${name} /* ${dynamicClock(Number(bits) | 0)} */` : text }, style),
);

/** `clock_t`, which counts hundredths of a second. */
export const clockTicks: Kind<number | Rounded> = shownAs(size, (count, style) =>
  count === 0 || style.constants === "raw" ? `${count}` : `${count} /* ${(Number(count) / 100).toFixed(2)} s */`,
);
