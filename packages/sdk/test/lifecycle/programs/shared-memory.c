// A child shares its parent's memory, though it is neither a thread nor made by vfork.
#include "program.h"

static char stack[1 << 16];
static volatile int shared;

static int in_child(void *unused) {
  MARK();
  shared = 1;
  return 3;
}

int main(void) {
  MARK();
  pid_t child = clone(in_child, stack + sizeof stack, CLONE_VM | SIGCHLD, NULL);
  REQUIRE(child > 0 && wait_for(child) == 3 << 8 && shared);
  MARK();
}
