// Asks to be killed when its parent dies, and then copies its input to its output.
#include "program.h"

int main(void) {
  REQUIRE(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0);
  write(1, "ready\n", 6);
  for (char byte; read(0, &byte, 1) == 1;) write(1, &byte, 1);
}
