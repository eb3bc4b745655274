// The main thread ends first; the other exits the process with 3 once it has.
#include "program.h"

static pthread_t leader;

__attribute__((noipa)) void *brief(void *unused) { return NULL; }
__attribute__((noipa)) void leave(void) { syscall(SYS_exit, 0); }

static void *last(void *unused) {
  pthread_join(leader, NULL);
  brief(NULL);
  exit(3);
}

int main(void) {
  leader = pthread_self();
  pthread_join(spawn_thread(brief, NULL), NULL);
  spawn_thread(last, NULL);
  leave();
}
