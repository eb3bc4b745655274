// Exits with the result of a function of six arguments.
#include "program.h"

__attribute__((noipa)) long weigh(long a, long b, long c, long d, long e, long f) {
  return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f;
}

int main(void) { return weigh(1, 2, 3, 4, 5, 6); }
