// For each byte of input, a thread prints its id and exits. The exit takes a while, as it frees a large file.
#include "program.h"

static void *exit_slowly(void *unused) {
  REQUIRE(unshare(CLONE_FILES) == 0 && fallocate(memfd_create("ballast", 0), 0, 0, 128 << 20) == 0);
  dprintf(1, "%d\n", gettid());
  return NULL;
}

int main(void) {
  write(1, "ready\n", 6);
  for (char byte; read(0, &byte, 1) == 1;) pthread_join(spawn_thread(exit_slowly, NULL), NULL);
}
