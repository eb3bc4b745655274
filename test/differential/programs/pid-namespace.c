// Uses ids in two pid namespaces, one inside the other. It exits with 77 if it may not make them.
#include "calls.h"

static void run_child(void (*work)(void)) {
  pid_t child = fork();
  if (child == 0) work(), _exit(0);
  siginfo_t info;
  waitid(P_PID, child, &info, WEXITED | WNOWAIT);
  getpgid(child);
}

static void use_ids(void) {
  setsid();
  kill(getpid(), 0);
  kill(-getpgrp(), 0);
  syscall(SYS_tgkill, getpid(), gettid(), 0);
  getsid(getppid());
  kill(999, 0);
}

static void first_process(void) {
  run_child(use_ids);
  if (unshare(CLONE_NEWPID) == 0) run_child(use_ids);
}

int main(void) {
  sigset_t signals;
  sigfillset(&signals);
  sigprocmask(SIG_BLOCK, &signals, NULL);
  if (unshare(CLONE_NEWUSER | CLONE_NEWPID) != 0) return 77;
  begin();
  run_child(first_process);
}
