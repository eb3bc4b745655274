// Kills processes whose threads are in the middle of calls, forks and signals.
#include "program.h"

static atomic_int *steps;

static void ignore(int signal) {}

static void *churn(void *kind) {
  for (;; ++*steps) {
    if (kind == 0) access("/", F_OK);
    else if (kind == (void *)1) raise(SIGUSR1);
    else if (fork() == 0) _exit(0);
  }
}

int main(void) {
  steps = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  handle(SIGUSR1, ignore, 0);
  REQUIRE(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0);
  for (int round = 0; round < 15; round++) {
    *steps = 0;
    pid_t child = fork();
    if (child == 0) {
      for (long i = 0; i < 5; i++) spawn_thread(churn, (void *)(i % 3));
      churn(0);
    }
    while (*steps < round * round) sched_yield();
    kill(child, SIGKILL);
    REQUIRE(wait_for(child) == SIGKILL);
    // A grandchild that the tracer forgot would never end.
    while (wait(NULL) > 0) {}
  }
}
