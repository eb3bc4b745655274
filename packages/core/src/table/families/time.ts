// Clocks, sleeps and timers.

import { isRestartCode } from "../../uapi/errors.js";
import {
  enumeration,
  fd,
  flags,
  input,
  int,
  type Kind,
  output,
  struct,
  syscall,
  type Unread,
  uint,
  unread,
  type ValueOf,
} from "../dsl.js";
import { sigevent } from "../structures/siginfo.js";
import { clockId, date, dateComment, itimerspec, itimerval, timespec, timeval } from "../structures/time.js";

const EINTR = 4;

/** The time that was left is written only when a relative sleep is interrupted. */
const remaining = output(
  {
    ...timespec,
    read(scope, offset) {
      const errno = -(scope.call.result ?? 0);
      const isAbsolute = scope.quantity({ of: "flags", mask: "TIMER_ABSTIME" }) !== 0;
      return (errno === EINTR || isRestartCode(errno)) && !isAbsolute ? timespec.read(scope, offset) : unread(scope);
    },
  } as Kind<ValueOf<typeof timespec> | Unread>,
  { always: true },
);

const timezone = struct({ tz_minuteswest: int, tz_dsttime: int }, { c: "linux/time.h struct timezone" });
const which = enumeration("ITIMER_*", "ITIMER_???");
const timerFlags = flags("TIMER_ABSTIME", "TIMER_???");
const timerfdFlags = flags("TFD_TIMER_ABSTIME TFD_TIMER_CANCEL_ON_SET TFD_CLOEXEC TFD_NONBLOCK", "TFD_???");
const settings = { new_value: input(itimerspec), old_value: output(itimerspec) };

const clock_gettime = syscall("clock", { clockid: clockId, tp: output(timespec) });
const clock_settime = syscall("clock", { clockid: clockId, tp: input(timespec) });
const clock_getres = syscall("clock", { clockid: clockId, res: output(timespec) });
const clock_nanosleep = syscall("", {
  clockid: clockId,
  flags: timerFlags,
  request: input(timespec),
  remain: remaining,
});
const timer_gettime = syscall("", { timerid: int, curr_value: output(itimerspec) });
const timer_settime = syscall("", { timerid: int, flags: timerFlags, ...settings });
const timerfd_gettime = syscall("desc", { fd, curr_value: output(itimerspec) });
const timerfd_settime = syscall("desc", { fd, flags: timerfdFlags, ...settings });

export const rows = {
  time: syscall("clock", { tloc: output(date) }, { note: (now) => dateComment(now).slice(4, -3) }),
  stime: syscall("clock", { t: input(date) }),
  gettimeofday: syscall("clock", { tv: output(timeval), tz: output(timezone) }),
  settimeofday: syscall("clock", { tv: input(timeval), tz: input(timezone) }),
  clock_gettime,
  clock_settime,
  clock_getres,
  nanosleep: syscall("", { duration: input(timespec), rem: remaining }),
  clock_nanosleep,
  alarm: syscall("", { seconds: uint }),
  getitimer: syscall("", { which, curr_value: output(itimerval) }),
  setitimer: syscall("", { which, new_value: input(itimerval), old_value: output(itimerval) }),
  timer_create: syscall("", { clockid: clockId, sevp: input(sigevent), timerid: output(int) }),
  timer_gettime,
  timer_settime,
  timer_getoverrun: syscall("", { timerid: int }),
  timer_delete: syscall("", { timerid: int }),
  timerfd_create: syscall("desc", { clockid: clockId, flags: timerfdFlags }, { returns: "fd" }),
  timerfd_gettime,
  timerfd_settime,
  clock_gettime64: clock_gettime,
  clock_settime64: clock_settime,
  clock_getres_time64: clock_getres,
  clock_nanosleep_time64: clock_nanosleep,
  timer_gettime64: timer_gettime,
  timer_settime64: timer_settime,
  timerfd_gettime64: timerfd_gettime,
  timerfd_settime64: timerfd_settime,
};
