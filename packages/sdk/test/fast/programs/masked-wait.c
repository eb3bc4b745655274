// Waits for children with pselect, which alone lets their SIGCHLD in.
#include "program.h"
#include <sys/select.h>

static volatile int handled;
static void count(int signal) { handled++; }

int main(void) {
  sigset_t none, blocked;
  sigemptyset(&none), sigemptyset(&blocked), sigaddset(&blocked, SIGCHLD);
  sigprocmask(SIG_BLOCK, &blocked, NULL);
  handle(SIGCHLD, count, SA_RESTART);
  HEAT(pselect(0, NULL, NULL, NULL, &(struct timespec){0}, &none));
  for (int round = 1; round <= 5; round++) {
    pid_t child = fork();
    if (child == 0) await_sleep(getppid()), _exit(0);
    REQUIRE(pselect(0, NULL, NULL, NULL, NULL, &none) == -1 && errno == EINTR && handled == round);
    REQUIRE(wait_for(child) == 0);
  }
}
