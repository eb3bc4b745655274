// Reads a pattern and a path from alternate lines, and prints 1 for each pair that matches, else 0.
#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

int main(void) {
  char pattern[256], path[256];
  while (fgets(pattern, sizeof pattern, stdin) && fgets(path, sizeof path, stdin)) {
    *strchr(pattern, '\n') = *strchr(path, '\n') = 0;
    putchar(fnmatch(pattern, path, 0) == 0 ? '1' : '0');
  }
}
