// Prints all that a process inherits.
#include "program.h"
#include <sys/personality.h>
#include <sys/resource.h>
#include <sys/time.h>

static void show_status(void) {
  const char *wanted[] = {"SigIgn", "SigBlk", "Umask", "Uid", "Gid", "Groups", "Cap", "NoNewPrivs", "Cpus_allowed:"};
  char line[256];
  FILE *status = fopen("/proc/self/status", "r");
  while (fgets(line, sizeof line, status)) {
    for (int i = 0; i < sizeof wanted / sizeof *wanted; i++) {
      if (!strncmp(line, wanted[i], strlen(wanted[i]))) fputs(line, stdout);
    }
  }
}

static void show_attributes(void) {
  int death_signal, is_subreaper;
  prctl(PR_GET_PDEATHSIG, &death_signal);
  prctl(PR_GET_CHILD_SUBREAPER, &is_subreaper);
  printf("death signal %d\nsubreaper %d\n", death_signal, is_subreaper);
  printf("timer slack %d\nno huge pages %d\n", prctl(PR_GET_TIMERSLACK), prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0));
  printf("personality %x\nnice %d\n", personality(0xffffffff), getpriority(PRIO_PROCESS, 0));
  printf("policy %d\nio priority %ld\n", sched_getscheduler(0), syscall(SYS_ioprio_get, 1, 0));
}

int main(int argc, char **argv) {
  for (int fd = 0; fd < 600; fd++) {
    if (fcntl(fd, F_GETFD) >= 0) printf("fd %d flags %o\n", fd, fcntl(fd, F_GETFL));
  }
  show_status();
  show_attributes();
  for (int resource = 0; resource < RLIM_NLIMITS; resource++) {
    struct rlimit limit;
    getrlimit(resource, &limit);
    printf("limit %d %ld %ld\n", resource, limit.rlim_cur, limit.rlim_max);
  }
  for (int which = ITIMER_REAL; which <= ITIMER_PROF; which++) {
    struct itimerval timer;
    getitimer(which, &timer);
    printf("timer %d has %ld minutes, then %ld us\n", which, timer.it_value.tv_sec / 60, timer.it_interval.tv_usec);
  }
  sigset_t all;
  sigfillset(&all);
  for (int signal; (signal = sigtimedwait(&all, NULL, &(struct timespec){0})) > 0;) printf("pending %d\n", signal);
  for (int i = 0; i < argc; i++) printf("argument [%s]\n", argv[i]);
  for (char **entry = environ; *entry; entry++) printf("variable %s\n", *entry);
}
