// A child that is blocked in a sleep is stopped and continued. It runs no handler while it is stopped.
#include "program.h"

static volatile int *handled;

static void note(int signal) { *handled = 1; }

int main(void) {
  int status;
  handled = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  handle(SIGUSR1, note, 0);
  pid_t child = fork();
  if (child == 0) {
    HEAT(nanosleep(&(struct timespec){-1}, NULL));
    REQUIRE(nanosleep(&(struct timespec){600}, NULL) == -1 && errno == EINTR);
    _exit(0);
  }
  await_sleep(child);
  kill(child, SIGSTOP);
  REQUIRE(WSTOPSIG(wait_for(child)) == SIGSTOP);
  kill(child, SIGCONT);
  REQUIRE(waitpid(child, &status, WCONTINUED) == child && WIFCONTINUED(status));

  await_sleep(child);
  kill(child, SIGSTOP);
  REQUIRE(WSTOPSIG(wait_for(child)) == SIGSTOP);
  kill(child, SIGUSR1);
  for (int i = 0; i < 300; i++) sched_yield();
  REQUIRE(!*handled);
  kill(child, SIGCONT);
  REQUIRE(wait_for(child) == 0 && *handled);
}
