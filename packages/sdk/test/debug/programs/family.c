// Calls compute once in the parent before and after, and once in a child of each kind.
#include "program.h"

__attribute__((noipa)) int compute(int n) { return n; }

static void *in_thread(void *unused) { return (void *)(long)compute(4); }
static void *execute(void *self) { return (void *)(long)execl(self, self, "last", "7", NULL); }

int main(int argc, char **argv) {
  if (argc == 3) return compute(atoi(argv[2]));
  compute(1);
  pid_t child = fork();
  if (child == 0) _exit(compute(2));
  REQUIRE(wait_for(child) == 2 << 8);
  child = vfork();
  if (child == 0) {
    compute(3);
    execl(argv[0], argv[0], "child", "5", NULL);
  }
  REQUIRE(wait_for(child) == 5 << 8);
  pthread_join(spawn_thread(in_thread, NULL), NULL);
  compute(6);
  spawn_thread(execute, argv[0]);
  pause();
}
