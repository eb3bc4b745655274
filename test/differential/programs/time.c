#include "calls.h"
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/timex.h>
#include <time.h>

static void nothing(int signal) {}

int main(void) {
  char buffer[512];
  struct itimerspec setting = {{1, 2}, {300, 4}};
  int timer;
  handle(SIGALRM, nothing, 0);
  begin();
  CALL(clock_getres, CLOCK_MONOTONIC, buffer);
  CALL(clock_gettime, CLOCK_REALTIME, BAD);
  CALL(gettimeofday, NULL, buffer);
  CALL(nanosleep, (&(struct timespec){0, 1}), buffer);
  CALL(nanosleep, (&(struct timespec){-1, 2000000000}), buffer);
  CALL(clock_nanosleep, CLOCK_MONOTONIC, TIMER_ABSTIME, (&(struct timespec){0, 1}), buffer);
  CALL(getitimer, ITIMER_PROF, buffer);
  CALL(setitimer, ITIMER_REAL, (&(struct itimerval){{0, 0}, {0, 700000}}), buffer);
  CALL(nanosleep, (&(struct timespec){1000, 0}), buffer);
  OLD(alarm, 0);
  CALL(timer_create, CLOCK_BOOTTIME, (&(struct sigevent){{.sival_ptr = BAD}, SIGUSR1, SIGEV_SIGNAL}), &timer);
  CALL(timer_gettime, timer, buffer);
  CALL(timer_settime, timer, 0, &setting, buffer);
  CALL(timer_getoverrun, timer);
  CALL(timer_delete, timer);
  timer = CALL(timerfd_create, CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
  CALL(timerfd_gettime, timer, buffer);
  CALL(timerfd_settime, timer, TFD_TIMER_ABSTIME, &setting, buffer);

  refuse_calls();
  for (int clock = 0; clock <= 12; clock++) CALL(clock_gettime, clock, NULL);
  expect("clock_getres(0xffffffee /* MAKE_THREAD_CPUCLOCK(2, CPUCLOCK_SCHED) */, NULL)");
  CALL(clock_getres, -18, NULL);
  expect("clock_getres(0xffffffeb /* FD_TO_CLOCKID(2) */, NULL)");
  CALL(clock_getres, -21, NULL);
  for (int how = 0; how <= 5; how++) CALL(timer_create, 0, ((int[16]){5, 0, how % 2 ? 0 : SIGALRM, how, 6, 0, 7}), NULL);
  CALL(timer_create, 0, ((int[16]){0, 0, SIGALRM}), NULL);
  CALL(clock_settime, CLOCK_REALTIME, (&(struct timespec){1700000000, 1}));
  CALL(settimeofday, (&(struct timeval){1700000000, 1}), (&(struct timezone){-60, 1}));
  CALL(setitimer, 9, BAD, NULL);
  CALL(adjtimex, NULL);
  CALL(clock_adjtime, CLOCK_TAI, BAD);
  OLD(time, NULL);
}
