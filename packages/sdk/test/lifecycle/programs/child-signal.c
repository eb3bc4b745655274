// The parent gets one SIGCHLD, which tells of its child's exit and of no stop.
#include "program.h"

static volatile pid_t child, heard;

static void note(int signal, siginfo_t *info, void *context) {
  REQUIRE(!heard && info->si_code == CLD_EXITED && info->si_status == 3);
  heard = info->si_pid;
}

int main(void) {
  sigset_t blocked = {}, none = {};
  sigaddset(&blocked, SIGCHLD);
  sigprocmask(SIG_BLOCK, &blocked, NULL);
  handle(SIGCHLD, note, SA_SIGINFO);
  if ((child = fork()) == 0) _exit(3);
  sigsuspend(&none);
  REQUIRE(heard == child && wait_for(child) == 3 << 8);
}
