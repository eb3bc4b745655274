// Stands for a version manager's shim, which tells by its own name what to run.
#include "program.h"

int main(int argc, char **argv) {
  REQUIRE(!strcmp(basename(argv[0]), "node"));
  REQUIRE(execv(getenv("REAL_NODE"), argv) == 0);
}
