// Treats Ctrl-Z as a pager does: tidies up with many calls, stops itself, and redraws when continued.
#include "program.h"

static void suspend(int signal) {
  for (int i = 0; i < 500; i++) getppid();
  dprintf(1, "tidied up\n");
  handle(SIGTSTP, SIG_DFL, 0);
  raise(SIGTSTP);
  handle(SIGTSTP, suspend, SA_RESTART | SA_NODEFER);
  dprintf(1, "redrawn\n");
}

int main(void) {
  handle(SIGTSTP, suspend, SA_RESTART | SA_NODEFER);
  dprintf(1, "paging\n");
  char key;
  REQUIRE(read(0, &key, 1) == 1);
  return 7;
}
