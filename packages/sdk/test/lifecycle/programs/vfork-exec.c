// Parent and child each make their marks before and after the child's exec.
#include "program.h"

int main(int argc, char **argv) {
  static volatile int child_was_first;
  MARK();
  if (argc > 1) return 5;
  pid_t child = vfork();
  if (child == 0) {
    MARK();
    child_was_first = 1;
    execl(argv[0], argv[0], "child", NULL);
    REQUIRE(0);
  }
  REQUIRE(child_was_first);
  MARK();
  REQUIRE(wait_for(child) == 5 << 8);
}
