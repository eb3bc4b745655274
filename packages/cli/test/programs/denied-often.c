// Makes a call that succeeds and one that the test's policy denies, many times, and says what it saw of SIGSYS.
#include "program.h"

int main(void) {
  int denied = 0;
  for (int i = 0; i < 1500; i++) {
    lseek(-1, i, SEEK_SET);
    denied += chdir("/") == -1 && errno == EPERM;
  }
  struct sigaction action;
  REQUIRE(sigaction(SIGSYS, NULL, &action) == 0);
  printf("%d denied, SIGSYS %s\n", denied, action.sa_handler == SIG_DFL ? "default" : "changed");
  return 0;
}
