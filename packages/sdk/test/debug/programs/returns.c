// Several threads sum by recursion, so that many calls return to one address.
#include "program.h"
#include <pthread.h>

__attribute__((noinline)) long sum(long n) {
  volatile long rest = n == 0 ? 0 : sum(n - 1);
  return n + rest;
}

static void *sum_for_ever(void *unused) {
  for (;;) sum(3);
  return unused;
}

__attribute__((noinline)) void leave(void) { exit(7); }

int main(int argc, char **argv) {
  pthread_t thread;
  if (argc > 1) pthread_create(&thread, NULL, sum_for_ever, NULL);
  REQUIRE(sum(100) == 5050);
  leave();
}
