// leave-state KIND COMMAND...: sets up state that an exec keeps, and executes the command.
#include "program.h"
#include <sys/time.h>

static void leave_pending_signals(void) {
  int signals[] = {SIGTERM, SIGUSR1, SIGPIPE, 40, 40};
  sigset_t set;
  sigemptyset(&set);
  for (int i = 0; i < 5; i++) sigaddset(&set, signals[i]);
  sigprocmask(SIG_BLOCK, &set, NULL);
  for (int i = 0; i < 5; i++) kill(getpid(), signals[i]);
}

int main(int argc, char **argv) {
  char *odd[] = {"TWICE=1", "no equals sign", "TWICE=2", "=nameless", "", "not.a.name=\x81\n", NULL, NULL};
  const char *kind = argv[1];
  if (!strcmp(kind, "pending")) {
    leave_pending_signals();
  } else if (!strcmp(kind, "timers")) {
    for (int which = 0; which < 3; which++) setitimer(which, &(struct itimerval){{0, 7000}, {179 + 60 * which}}, NULL);
  } else if (!strcmp(kind, "alarm")) {
    ualarm(1000 * 300, 0);
  } else if (!strcmp(kind, "attributes")) {
    prctl(PR_SET_PDEATHSIG, SIGUSR2);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    prctl(PR_SET_TIMERSLACK, 123456);
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
  } else if (!strcmp(kind, "lock")) {
    REQUIRE(fcntl(open("lock", O_CREAT | O_RDWR, 0600), F_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0);
  } else {
    REQUIRE(!strcmp(kind, "odd-variables"));
    asprintf(&odd[6], "PATH=%s", getenv("PATH"));
    environ = odd;
  }
  REQUIRE(execvp(argv[2], argv + 2) == 0);
}
