// A thread breaks the rules of seccomp's strict mode. The rest of the process lives on.
#include "program.h"
#include <linux/seccomp.h>

static atomic_int confined, survived;

static void *offend(void *unused) {
  confined = gettid();
  REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) == 0);
  write(1, "strict\n", 7);
  syscall(SYS_getppid);
  survived = 1;
  return NULL;
}

int main(void) {
  pthread_join(spawn_thread(offend, NULL), NULL);
  await_reaping(confined);
  REQUIRE(!survived);
  write(1, "alive\n", 6);
}
