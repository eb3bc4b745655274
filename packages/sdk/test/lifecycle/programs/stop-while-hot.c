// Children are stopped just as a call of theirs becomes hot, which is when fast mode runs calls of its own in them.
#include "program.h"

int main(void) {
  volatile int *calls = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  HEAT(kill(getpid(), 0));
  for (int round = 0; round < 80; round++) {
    *calls = 0;
    pid_t child = fork();
    if (child == 0) prctl(PR_SET_PDEATHSIG, SIGKILL);
    while (child == 0) {
      ++*calls;
      getppid();
    }
    while (*calls < 14 + round % 4) sched_yield();
    kill(child, SIGSTOP);
    REQUIRE(WSTOPSIG(wait_for(child)) == SIGSTOP);
    int at_stop = *calls;
    // A byte comes when the stop has been reported.
    REQUIRE(read(0, &(char){0}, 1) == 1);
    REQUIRE(*calls == at_stop);
    kill(child, SIGKILL);
    REQUIRE(WTERMSIG(wait_for(child)) == SIGKILL);
  }
}
