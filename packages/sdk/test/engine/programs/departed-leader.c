// The leader exits. Its thread says so, waits for the end of its input, and exits the process with 8.
#include "program.h"

static void *outlive(void *leader) {
  char byte;
  pthread_join((pthread_t)leader, NULL);
  write(1, "alone\n", 6);
  while (read(0, &byte, 1) > 0) {}
  HEAT(access("/outlived", F_OK));
  exit(8);
}

int main(void) {
  spawn_thread(outlive, (void *)pthread_self());
  pthread_exit(NULL);
}
