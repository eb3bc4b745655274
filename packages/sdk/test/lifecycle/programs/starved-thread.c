// Busy threads on both sides of one that has a fixed amount to do. Prints how many calls they made meanwhile.
#include "program.h"

static atomic_long busy_calls;

__attribute__((noreturn)) static void *spin(void *unused) {
  for (;; busy_calls++) getppid();
}

static void *work(void *unused) {
  long before = busy_calls;
  for (int i = 0; i < 200; i++) getuid();
  printf("%ld\n", busy_calls - before);
  exit(0);
}

int main(void) {
  for (int i = 0; i < 9; i++) spawn_thread(i == 4 ? work : spin, NULL);
  pause();
}
