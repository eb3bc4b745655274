// Exits with what its functions return, which a debugger can change.
#include "program.h"

const char message[] = "read-only";
volatile long variable = 7;

__attribute__((noipa)) int compute(int n) { return n * 2; }
__attribute__((noipa)) double halve(double x) { return x / 2; }
__attribute__((noipa)) void elsewhere(void) { _exit(99); }

int main(void) {
  int result = compute(10);
  return result + (int)halve(0.0) + (variable - 7) + (((volatile const char *)message)[0] - 'r');
}
