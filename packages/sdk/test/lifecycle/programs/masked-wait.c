// Blocks SIGUSR1, and waits for it in the call that argv[1] names, under a mask that blocks only SIGUSR2.
#include "program.h"
#include <sys/epoll.h>
#include <sys/select.h>

static volatile int deliveries;
static sigset_t in_handler;

static void note(int signal) {
  deliveries++;
  sigprocmask(SIG_BLOCK, NULL, &in_handler);
}

int main(int argc, char **argv) {
  sigset_t usual = {}, temporary = {}, after;
  sigaddset(&usual, SIGUSR1);
  sigaddset(&temporary, SIGUSR2);
  handle(SIGUSR1, note, 0);
  sigprocmask(SIG_SETMASK, &usual, NULL);
  write(1, "ready\n", 6);
  int result = !strcmp(argv[1], "sigsuspend") ? sigsuspend(&temporary)
               : !strcmp(argv[1], "ppoll")    ? ppoll(NULL, 0, NULL, &temporary)
               : !strcmp(argv[1], "pselect")  ? pselect(0, NULL, NULL, NULL, NULL, &temporary)
                                              : epoll_pwait(epoll_create1(0), &(struct epoll_event){}, 1, -1, &temporary);
  REQUIRE(result == -1 && errno == EINTR && deliveries == 1);
  REQUIRE(sigismember(&in_handler, SIGUSR2));
  sigprocmask(SIG_BLOCK, NULL, &after);
  REQUIRE(sigismember(&after, SIGUSR1) && !sigismember(&after, SIGUSR2));
}
