// Calls an IFUNC of libc before and after a checkpoint. With LOADS, then loads, calls and unloads a library twice.
#include "program.h"
#include <dlfcn.h>

__attribute__((noipa)) void checkpoint(void) {}

int main(int argc, char **argv) {
  char *(*volatile find)(const char *, int) = strrchr;
  find("marker", 'Q');
  checkpoint();
  find("marker", 'Q');
  #ifdef LOADS
  for (int round = 0; round < 2; round++) {
    void *library = dlopen(argv[1], RTLD_NOW);
    int (*plugged)(int) = dlsym(library, "plugged");
    REQUIRE(plugged(round) == round + 1);
    REQUIRE(dlclose(library) == 0);
    checkpoint();
  }
#endif
}
