// argv: threads, calls. No thread ends until all have made their calls.
#include "program.h"

static pthread_barrier_t all_done;
static int calls;

static void *run(void *unused) {
  for (int i = 0; i < calls; i++) lseek(-1, i, SEEK_SET);
  pthread_barrier_wait(&all_done);
  return NULL;
}

int main(int argc, char **argv) {
  int count = atoi(argv[1]);
  pthread_t threads[count];
  calls = atoi(argv[2]);
  pthread_barrier_init(&all_done, NULL, count);
  for (int i = 0; i < count; i++) threads[i] = spawn_thread(run, NULL);
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}
