// Loads, calls and unloads a library twice, and calls an IFUNC of libc before and after a checkpoint.
#include "program.h"
#include <dlfcn.h>

__attribute__((noipa)) void checkpoint(void) {}

int main(int argc, char **argv) {
  char *(*volatile find)(const char *, int) = strrchr;
  find("marker", 'Q');
  checkpoint();
  find("marker", 'Q');
  for (int round = 0; argc > 1 && round < 2; round++) {
    void *library = dlopen(argv[1], RTLD_NOW);
    int (*plugged)(int) = dlsym(library, "plugged");
    REQUIRE(plugged(round) == round + 1);
    REQUIRE(dlclose(library) == 0);
    checkpoint();
  }
}
