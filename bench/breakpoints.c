// Calls compute COUNT times, and prints how many nanoseconds that took.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

__attribute__((noipa)) long compute(long n) { return labs(n) + rand() % 2; }

static long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000 + time.tv_nsec;
}

int main(int argc, char **argv) {
  long count = atol(argv[1]), began = now();
  for (long n = 0; n < count; n++) compute(n);
  printf("took %ld\n", now() - began);
}
