// A thread calls time in the vsyscall page, and then spins. After that call, the leader blocks until its input ends.
#include "program.h"

static atomic_long now, is_over;

static void *call_and_spin(void *unused) {
  now = ((long (*)(long *))0xffffffffff600400)(NULL);
  while (!is_over) {}
  return NULL;
}

int main(void) {
  pthread_t other = spawn_thread(call_and_spin, NULL);
  while (!now) {}
  REQUIRE(now > 0 && read(0, &(char){0}, 1) == 0);
  is_over = 1;
  pthread_join(other, NULL);
}
