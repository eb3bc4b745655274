// Prints its peak resident size in KiB.
#include "program.h"
#include <sys/resource.h>

int main(void) {
  struct rusage usage;
  REQUIRE(getrusage(RUSAGE_SELF, &usage) == 0);
  printf("%ld\n", usage.ru_maxrss);
}
