// Prints the state that an exec keeps and a fork resets.
#include "program.h"
#include <sys/resource.h>
#include <sys/time.h>

int main(void) {
  int death_signal, is_subreaper, signal;
  prctl(PR_GET_PDEATHSIG, &death_signal);
  prctl(PR_GET_CHILD_SUBREAPER, &is_subreaper);
  struct itimerval timer;
  getitimer(ITIMER_PROF, &timer);
  struct rlimit space;
  getrlimit(RLIMIT_AS, &space);
  printf("death %d, subreaper %d, timer %ld %ld, space %ld, pending", death_signal, is_subreaper, timer.it_value.tv_sec,
         timer.it_interval.tv_usec, space.rlim_cur);
  sigset_t all;
  sigfillset(&all);
  while ((signal = sigtimedwait(&all, NULL, &(struct timespec){0})) > 0) printf(" %d", signal);
}
