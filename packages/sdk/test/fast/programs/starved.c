// A timer is always quicker than a stop, so only a tracer's respite lets main run. Signals that are sent get none.
#include "program.h"
#include <time.h>

static volatile long handled;
static volatile int is_over;

static timer_t timer;

static void count(int signal) { REQUIRE(++handled < 20000); }

static void set_timer(int signal) {
  count(signal);
  if (!is_over) timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL);
}

int main(void) {
  sigset_t mask, queued;
  sigemptyset(&queued);
  sigaddset(&queued, SIGRTMIN);
  handle(SIGRTMIN, count, 0);
  sigprocmask(SIG_BLOCK, &queued, &mask);
  for (int i = 0; i < 300; i++) raise(SIGRTMIN);
  sigprocmask(SIG_SETMASK, &mask, NULL);
  REQUIRE(handled == 300);

  handle(SIGALRM, set_timer, 0);
  REQUIRE(timer_create(CLOCK_MONOTONIC, NULL, &timer) == 0);
  raise(SIGALRM);
  // This makes no call, so the respite ends by its time limit.
  for (long before = handled; handled == before;) {}
  REQUIRE(sigprocmask(SIG_BLOCK, NULL, &mask) == 0 && sigisemptyset(&mask));
  for (int offset = 0; offset < 20; offset++) lseek(-1, offset, SEEK_SET);
  is_over = 1;
  REQUIRE(sigfillset(&mask) == 0 && sigprocmask(SIG_BLOCK, &mask, NULL) == 0);
  printf("%ld\n", handled);
}
