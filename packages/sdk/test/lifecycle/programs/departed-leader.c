// The leader exits. Its thread says so, waits for the end of its input, and exits the process with 8.
// With an argument, the thread execs `false` instead.
#include "program.h"

static int execs;

static void *outlive(void *leader) {
  char byte;
  pthread_join((pthread_t)leader, NULL);
  write(1, "alone\n", 6);
  REQUIRE(read(0, &byte, 1) == 0);
  MARK();
  write(1, "done\n", 5);
  if (execs) execlp("false", "false", NULL);
  exit(8);
}

int main(int argc, char **argv) {
  execs = argc > 1;
  spawn_thread(outlive, (void *)pthread_self());
  pthread_exit(NULL);
}
