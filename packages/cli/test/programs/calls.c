// Calls getppid as often as its argument says, and counts the calls in the size of the file "progress".
#include "program.h"

int main(int argc, char **argv) {
  int progress = creat("progress", 0600);
  for (int made = 1; made <= atoi(argv[1]); made++) {
    getppid();
    if (made % 100 == 0) ftruncate(progress, made);
  }
}
