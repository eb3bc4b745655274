// calls THREADS COUNT: each thread calls compute COUNT times. With a COUNT of 0, until stdin ends.
#include "program.h"

atomic_long total;
atomic_int done;
long count;
const char greeting[] = "hello";

__attribute__((noipa)) long compute(long n) {
  total++;
  return n * 2;
}

static void *work(void *unused) {
  for (long n = 0; count ? n < count : !done; n++) REQUIRE(compute(n) == n * 2);
  return NULL;
}

int main(int argc, char **argv) {
  int threads = atoi(argv[1]);
  count = atol(argv[2]);
  pthread_t thread[64];
  for (int n = 0; n < threads; n++) thread[n] = spawn_thread(work, NULL);
  if (!count) {
    write(1, "ready\n", 6);
    while (read(0, &argc, 1) != 0) {}
    done = 1;
  }
  for (int n = 0; n < threads; n++) pthread_join(thread[n], NULL);
  REQUIRE(!count || total == threads * count);
}
