// argv: threads, calls. Each thread seeks on descriptor -1 to 0, 1, 2 and so on.
#include "program.h"

static long calls;

static void *count(void *unused) {
  for (long offset = 0; offset < calls; offset++) REQUIRE(lseek(-1, offset, SEEK_SET) == -1 && errno == EBADF);
  return NULL;
}

int main(int argc, char **argv) {
  int threads = atoi(argv[1]);
  calls = atol(argv[2]);
  pthread_t running[threads];
  for (int i = 0; i < threads; i++) running[i] = spawn_thread(count, NULL);
  for (int i = 0; i < threads; i++) pthread_join(running[i], NULL);
}
