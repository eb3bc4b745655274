// Copies each library of argv[2...] over the file argv[1], loads that, and calls it. With NAME, this is such a library.
#include "program.h"
#include <dlfcn.h>

#ifdef NAME
__attribute__((noipa)) int NAME(void) { return getppid() + 1; }
int entry(void) { return NAME() + 1; }
#else
int main(int argc, char **argv) {
  static char bytes[1 << 20];
  for (int index = 2; index < argc; index++) {
    int size = read(open(argv[index], O_RDONLY), bytes, sizeof bytes), copy = creat(argv[1], 0700);
    REQUIRE(write(copy, bytes, size) == size && close(copy) == 0);
    void *library = dlopen(argv[1], RTLD_NOW);
    REQUIRE(library && ((int (*)(void))dlsym(library, "entry"))() > 0 && dlclose(library) == 0);
  }
}
#endif
