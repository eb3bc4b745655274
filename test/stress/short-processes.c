// argv[1] children, a few at a time. Each makes one call and exits with the low bits of its number.
#include "program.h"

int main(int argc, char **argv) {
  for (int made = 0, count = atoi(argv[1]); made < count;) {
    pid_t children[4];
    int first = made;
    for (; made < count && made < first + 4; made++) {
      if ((children[made - first] = fork()) == 0) lseek(-1, made, SEEK_SET), _exit(made % 100);
    }
    for (int i = first; i < made; i++) REQUIRE(wait_for(children[i - first]) == i % 100 << 8);
  }
}
