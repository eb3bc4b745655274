// Hides its memory from an unprivileged tracer, and goes on working.
#include "program.h"

int main(void) {
  REQUIRE(prctl(PR_SET_DUMPABLE, 0) == 0);
  for (int i = 0; i < 200; i++) REQUIRE(chdir("/no/such") == -1 && errno == ENOENT);
}
