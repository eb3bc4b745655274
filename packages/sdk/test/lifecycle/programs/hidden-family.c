// Makes itself non-dumpable. Then it, a thread, a child and a grandchild make their marks, one after the other.
#include "program.h"

static void *mark(void *unused) {
  MARK();
  REQUIRE(prctl(PR_GET_DUMPABLE) == 0);
  return NULL;
}

int main(void) {
  REQUIRE(geteuid() != 0 && prctl(PR_SET_DUMPABLE, 0) == 0);
  mark(NULL);
  pthread_join(spawn_thread(mark, NULL), NULL);
  for (int generation = 0; generation < 2; generation++) {
    pid_t child = fork();
    if (child != 0) {
      REQUIRE(wait_for(child) == 0);
      break;
    }
    mark(NULL);
  }
}
