// busy-threads THREADS CALLS: each thread makes that many cheap calls, and waits for the others to finish.
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

static long calls;
static pthread_barrier_t finish;

static void *run(void *unused) {
  for (long i = 0; i < calls; i++) getppid();
  pthread_barrier_wait(&finish);
  return unused;
}

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  int count = atoi(argv[1]);
  pthread_t threads[count];
  calls = atol(argv[2]);
  pthread_barrier_init(&finish, NULL, count);
  for (int i = 0; i < count; i++) pthread_create(&threads[i], NULL, run, NULL);
  for (int i = 0; i < count; i++) pthread_join(threads[i], NULL);
}
